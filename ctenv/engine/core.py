"""The engine of one installation: brings units up to date, and keeps the record of it."""

import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from ctenv.engine.output.display import Display
from ctenv.engine.results import Outcome
from ctenv.engine.running.executor import Executor
from ctenv.engine.running.options import Options, width
from ctenv.engine.tracking.ledger import Ledger
from ctenv.engine.tracking.products import Products
from ctenv.model.project import CompilerInfo
from ctenv.model.settings import Settings
from ctenv.plan.steps import Unit, UnitId

if TYPE_CHECKING:
    from ctenv.engine.doit.schedule import Schedule


class Engine:
    """`actions` has the modules of the actions that are not the engine's own."""

    def __init__(self, ledger: Ledger, display: Display, actions: Mapping[str, str]) -> None:
        self.ledger, self.display, self._actions = ledger, display, actions
        self.root, self.disk = ledger.root, ledger.disk

    @functools.cached_property
    def products(self) -> Products:
        products = Products(self.disk)
        if not products.built.intact:
            # Units claim their products as they are expanded, which mends the record.
            self.ledger.seals.clear()
        return products

    def run(
        self,
        units: Mapping[UnitId, Unit],
        options: Options,
        settings: Settings,
        compilers: Mapping[str, CompilerInfo],
    ) -> Outcome:
        """Bring units up to date. They must be in order, each after those that it waits for."""
        if not (options.rerun or options.thorough) and all(map(self.is_sealed, units.values())):
            return Outcome([], True)
        from ctenv.engine.doit import runner

        schedule = self.schedule(units, options, settings, compilers)
        sound = runner.run(schedule, self.display)
        results = list(schedule.results.values())
        return Outcome(results, sound and not any(result.failure for result in results))

    def schedule(
        self,
        units: Mapping[UnitId, Unit],
        options: Options,
        settings: Settings,
        compilers: Mapping[str, CompilerInfo],
    ) -> "Schedule":
        from ctenv.engine.doit.schedule import Schedule

        ledger, products, allowed = self.ledger, self.products, width(options.jobs, settings)
        start: Callable[[], Executor] = functools.partial(
            Executor, ledger, products, settings, dict(compilers), allowed, self._actions
        )
        return Schedule(
            units, ledger, products, options, start, allowed.threads, self.before_install
        )

    def before_install(self) -> None:
        """Called once in a run, when all is built and before the installed tree changes."""

    def is_sealed(self, unit: Unit) -> bool:
        return unit.expand is None or self.ledger.is_sealed(str(unit.id), unit.key)

    def save(self) -> None:
        if "products" in vars(self) and self.products.dropped:
            self.ledger.forget_makers(self.products.dropped)
        self.ledger.save()
