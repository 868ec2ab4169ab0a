"""What a bare `doit` needs of a session, which is above the engine and so is handed to it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Protocol

from ctenv.disk import Signature
from ctenv.engine.doit.schedule import Schedule
from ctenv.engine.output.display import Display
from ctenv.engine.request import Request
from ctenv.engine.results import Outcome
from ctenv.engine.running.options import Options
from ctenv.engine.tracking.ledger import Ledger
from ctenv.engine.tracking.products import Products
from ctenv.model.project import CompilerInfo, Project
from ctenv.model.settings import Settings
from ctenv.plan.goals import Goal, Plan
from ctenv.plan.steps import Unit, UnitId


class Turn(Protocol):
    ledger: Ledger

    @property
    def products(self) -> Products: ...

    @property
    def project(self) -> Project: ...

    @property
    def lasting(self) -> Project: ...

    def plan(self, goals: Sequence[Goal]) -> Plan: ...

    def run(
        self,
        units: Mapping[UnitId, Unit],
        options: Options,
        settings: Settings,
        compilers: Mapping[str, CompilerInfo],
    ) -> Outcome: ...

    def schedule(
        self,
        units: Mapping[UnitId, Unit],
        options: Options,
        settings: Settings,
        compilers: Mapping[str, CompilerInfo],
    ) -> Schedule: ...

    def completed(self, key: str, plan: Plan) -> None: ...


# With no display, the turn only looks. The last argument is what the quick check has examined.
OpenTurn = Callable[
    [Request, Display | None, Mapping[str, Signature]], AbstractContextManager[Turn]
]
