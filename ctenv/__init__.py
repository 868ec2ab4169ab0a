"""ctenv builds, tests, installs and ships software made of many C, C++ and Fortran packages.

The names in `__all__` are the whole public Python API. Every submodule is internal.
"""

__version__ = "0.1.0"
__all__ = ["__version__"]
