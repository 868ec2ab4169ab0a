"""`doit` builds the example, or the installation that CTENV_INSTALLATION names.

`doit lint typecheck selftest` checks ctenv itself, and `doit bench` measures it.
"""

import os
import subprocess
import sys

import ctenv

HERE = os.path.dirname(os.path.abspath(__file__))
OWN_TASKS = {"lint", "typecheck", "selftest", "bench"}
# doit has changed folder by now, but the shell's own record of it has not.
CALLED_FROM = os.environ.get("PWD", HERE)


def _python(*words):
    return [sys.executable, "-m", *words]


def _program(name):
    return os.path.join(os.path.dirname(sys.executable), name)


def _task(*actions):
    return {"actions": actions, "verbosity": 2}


def task_lint():
    """check style and imports"""
    return _task(
        _python("ruff", "check", "."),
        _python("ruff", "format", "--check", "--quiet", "."),
        [_program("lint-imports"), "--no-cache"],
    )


def task_typecheck():
    """check the types in the source"""
    return _task(_python("mypy"))


def task_selftest():
    """run ctenv's own tests, except the stack tier"""
    return _task(_python("pytest", "-q", "-n", "logical", "--dist", "worksteal", "-m", "not stack"))


def task_bench():
    """time ctenv beside CMake and Meson"""
    return _task([sys.executable, "benchmarks/compare.py"])


def _example():
    """The installation that scripts/demo uses, with a registry of its own."""
    demo = os.path.join(HERE, ".demo")
    folder = os.path.join(demo, "inst")
    if not os.path.exists(os.path.join(folder, "installation.toml")):
        own = {"CTENV_REGISTRY": f"{demo}/registry", "XDG_STATE_HOME": f"{demo}/state"}
        source = os.path.join(HERE, "examples", "dimuon")
        for words in (["pkg", "add", "zlib", "/usr"], ["create", folder, "--source", source]):
            command = _python("ctenv", *words)
            subprocess.run(command, env=os.environ | own, stdout=subprocess.DEVNULL, check=True)
    return folder


if OWN_TASKS.isdisjoint(sys.argv[1:]):
    _named = os.environ.get("CTENV_INSTALLATION")
    _folder = os.path.join(CALLED_FROM, _named) if _named else _example()
    DOIT_CONFIG, task_ctenv = ctenv.doit_tasks(_folder)
else:
    DOIT_CONFIG = {"dep_file": os.path.join(HERE, ".doit.db"), "backend": "json"}
