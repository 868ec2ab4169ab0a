"""A build system and environment manager for stacks of C, C++ and Fortran packages.

The names in `__all__` are the whole public Python API. Every submodule is internal. This module
imports nothing, because a build with nothing to do is mostly start-up.
"""

__version__ = "0.1.0"
__all__ = ["__version__", "doit_tasks", "main"]


def main(argv: list[str]) -> int:
    """Run one ctenv command, given as on the command line, and return its exit status.

    `run` is the exception: as in a shell's `exec`, its command takes over the process.
    """
    from ctenv.cli.start import start

    return start(list(argv))


def doit_tasks(installation: str) -> tuple[dict[str, object], object]:
    """An installation's doit configuration and task creator, for a dodo.py:

    DOIT_CONFIG, task_ctenv = ctenv.doit_tasks("path/to/installation")
    """
    from ctenv.engine.doit import dodo

    def opener():  # type: ignore[no-untyped-def]  # Its types cannot be imported up here.
        from ctenv.session import open_turn

        return open_turn

    return dodo.doit_tasks(installation, opener)
