"""Where Python modules are published. They are data, below one folder that is on PYTHONPATH."""

from ctenv.model.environment import Operation

FOLDER = "python"
ON_PATH = Operation("prepend", "PYTHONPATH", f"data/{FOLDER}", anchored=True)
# What an extension may name in `depends`, and gets from the interpreter unless it is registered.
KITS = ("python", "pybind11", "nanobind", "numpy")
