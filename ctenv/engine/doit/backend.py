"""doit's backend and checker, as views of the ledger.

doit's own record of inputs is not safe for compilers, so these keep none. Each task's `uptodate`
has the whole answer, and they only repeat it file by file. doit imports this module as a plug-in
on every start, in any project, so it imports nothing.
"""

from collections.abc import Callable
from typing import Any, Protocol

_CHANGED, _SAME = "changed", "same"


class State(Protocol):
    """What stands in for doit's `dep_file`."""

    def changed_files(self, task: str) -> set[str]: ...
    def is_ignored(self, task: str) -> bool: ...
    def ignore(self, task: str) -> None: ...
    def forget(self, task: str | None) -> None: ...
    def close(self) -> None: ...


class Backend:
    desc = "the ledger of a ctenv installation"

    def __init__(self, state: State, codec: object = None, *, module_name: object = None) -> None:
        self.name = "ctenv"
        self._state = state
        self.dump: Callable[[], None] = state.close

    def get(self, task: str, key: str) -> Any:
        if key == "ignore:":
            return self._state.is_ignored(task)
        if key in ("_values_:", "result:", "checker:", "deps:"):
            return None
        return _CHANGED if key in self._state.changed_files(task) else _SAME

    def set(self, task: str, key: str, value: object) -> None:
        if key == "ignore:":
            self._state.ignore(task)

    def in_(self, task: str) -> bool:
        return False

    def remove(self, task: str) -> None:
        self._state.forget(task)

    def remove_all(self) -> None:
        self._state.forget(None)


class Checker:
    CheckerError = OSError

    def exists(self, path: str) -> bool:
        return True

    def info(self, path: str) -> None:
        return None

    def check_modified(self, path: str, status: None, state: str) -> bool:
        return state == _CHANGED

    def get_state(self, path: str, state: str) -> None:
        return None


class Passive:
    """The state of a run, which records each step itself. doit also asks to forget every task
    behind a failure, and that would throw good work away.
    """

    def changed_files(self, task: str) -> set[str]:
        return set()

    def is_ignored(self, task: str) -> bool:
        return False

    def ignore(self, task: str) -> None:
        return None

    def forget(self, task: str | None) -> None:
        return None

    def close(self) -> None:
        return None
