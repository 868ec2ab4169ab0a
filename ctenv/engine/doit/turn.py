"""What a bare `doit` needs of a session, which is above the engine and so is handed to it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Protocol

from ctenv.disk import Signature
from ctenv.engine.core import Engine
from ctenv.engine.output.display import Display
from ctenv.engine.request import Request
from ctenv.model.project import Project
from ctenv.plan.goals import Goal, Plan


class Turn(Protocol):
    @property
    def engine(self) -> Engine: ...

    @property
    def project(self) -> Project: ...

    @property
    def lasting(self) -> Project: ...

    def plan(self, goals: Sequence[Goal]) -> Plan: ...

    def completed(self, key: str, plan: Plan) -> None: ...


# With no display, the turn only looks. The last argument is what the quick check has examined.
OpenTurn = Callable[
    [Request, Display | None, Mapping[str, Signature]], AbstractContextManager[Turn]
]
