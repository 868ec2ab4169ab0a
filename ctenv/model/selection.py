"""Which packages, tests and optional dependencies are on."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping

from ctenv.errors import NOWHERE, CtenvError, Fault, did_you_mean
from ctenv.model.decisions import Board, Selected, Selection
from ctenv.model.package import Dependency, Package

_UNDO = "`ctenv config` shows what is stored, and an empty --enable or --disable clears it"


def select(packages: Mapping[str, Package], selection: Selection) -> Selected:
    """Every dependency must be a key of `packages`. Raises an error for a conflict."""
    return _Selector(packages, selection).run()


class _Selector(Board):
    def __init__(self, packages: Mapping[str, Package], selection: Selection) -> None:
        super().__init__(packages, selection)
        self.blame: dict[str, Dependency] = {}
        self.faults: list[Fault] = []
        self.refused: set[str] = set()

    def run(self) -> Selected:
        selection = self.selection
        self.take_requests()
        whole = not selection.all and all(self.packages[n].is_external for n in self.asked)
        self.secondary = self.secondary or (whole and selection.secondary is None)
        self.spread_disables()
        if self.faults:
            raise CtenvError(*self.faults)
        self.enable_subpackages()
        if whole or selection.all:
            self.enable_all("no package was chosen, so all are" if whole else "--all")
        if selection.forward:
            self.enable_downstream()
        if selection.tests or (whole and selection.tests is None):
            self.enable_tests(self.on, "--tests" if selection.tests else "no package was chosen")
        elif selection.forward and selection.tests is None:
            ours = [name for name in self.on if not self.packages[name].is_part_of_project]
            self.enable_tests(ours, "--forward")
        self.enable_upstream()
        self.enable_shells()
        return self.result()

    def take_requests(self) -> None:
        for option, words in (
            ("enable", self.selection.enable),
            ("disable", self.selection.disable),
        ):
            for word in words:
                if word not in self.packages and ":" in word:
                    self.force_edge(word, option)
                elif name := self.named(word, option):
                    (self.on if option == "enable" else self.off)[name] = f"--{option} {word}"
        self.asked, self.refused = set(self.on), set(self.off)
        groups = {p.group for package in self.packages.values() for p in package.products}
        groups |= {r.group for package in self.packages.values() for r in package.requests}
        for group in self.selection.groups:
            if group not in groups:
                known = ", ".join(sorted(groups - {""})) or "none"
                hint = did_you_mean(group, groups, f"the groups are: {known}")
                self.faults.append(Fault(NOWHERE, f"--group {group}: no product is in it", hint))
        named = self.asked | {need for (_, need), on in self.forced.items() if on}
        for name, package in self.packages.items():
            if package.disabled:
                self.off[name] = package.disabled
            elif package.grade == "experimental" and not (package.prebuilt or name in named):
                self.off.setdefault(name, "it is experimental")

    def named(self, word: str, option: str) -> str:
        word = word.rstrip("/")
        found = (name for name, package in self.packages.items() if package.base == word)
        name = word if word in self.packages else next(found, "")
        if not name:
            cause = f"--{option} {word}: no package has that name, and none depends on it"
            self.faults.append(Fault(NOWHERE, cause, did_you_mean(word, self.packages, _UNDO)))
        return name

    def force_edge(self, word: str, option: str) -> None:
        user, need = (self.named(part, option) for part in word.split(":", 1))
        if not user or not need:
            return
        depends = self.packages[user].all_depends
        optional = sorted({edge.name for edge in depends if edge.optional})
        if need in optional:
            if option == "disable" and self.forced.get((user, need)):
                cause = f"--enable {user}:{need} conflicts with --disable {word}"
                if self.selection.disable_wins:
                    self.warnings.append(Fault(NOWHERE, cause, "it is turned off"))
                else:
                    self.faults.append(Fault(NOWHERE, cause, f"drop one of the two;\n{_UNDO}"))
            self.forced[user, need] = option == "enable"
        else:
            cause = f"--{option} {word}: '{need}' is not an optional dependency of '{user}'"
            remedy = f"its optional dependencies are: {', '.join(optional) or 'none'}"
            self.faults.append(Fault(NOWHERE, cause, remedy))

    def spread_disables(self) -> None:
        for name in [name for name in self.off if name in self.on]:
            self.conflict(name, fatal=not self.packages[name].disabled_wins)
        pending = list(self.off)
        for parent in pending:
            for name in self.packages[parent].subpackages:
                if name not in self.off:
                    self.off[name] = f"its parent {parent} is disabled"
                    pending.append(name)
                    if name in self.on:
                        self.conflict(name, fatal=False)
        for need in pending:
            for name, edge in self.users[need]:
                if edge.optional or name in self.off:
                    continue
                if edge.test:
                    self.tests_off.setdefault(name, f"they require {need}, which is disabled")
                    continue
                self.off[name], self.blame[name] = f"it requires {need}, which is disabled", edge
                pending.append(name)
                if name in self.on:
                    self.conflict(name)

    def conflict(self, name: str, fatal: bool = True) -> None:
        request, chain, lines = self.on.pop(name), [name], []
        while edge := self.blame.get(chain[-1]):
            lines.append(f"{edge.place}: {chain[-1]} requires {edge.name}")
            chain.append(edge.name)
        cause = f"{request} conflicts with a disable: {' -> '.join(chain)} ({self.off[chain[-1]]})"
        if self.selection.disable_wins or not fatal:
            self.warnings.append(Fault(NOWHERE, cause, "\n".join([*lines, f"{name} is disabled"])))
            return
        last = self.packages[chain[-1]]
        if last.grade == "experimental" and last.name not in self.refused:
            lines.append(f"add --enable {last.name}, or --disable-wins to go on without {name}")
        else:
            lines += [f"drop one of the two, or add --disable-wins to go on without {name};", _UNDO]
        self.faults.append(Fault(NOWHERE, cause, "\n".join(lines)))

    def enable(self, name: str, reason: str) -> bool:
        """Whether this changed anything."""
        if name in self.on or name in self.off:
            return False
        self.on[name] = reason
        return True

    def enable_subpackages(self) -> None:
        parents = list(self.on)
        for parent in parents:
            for name in filter(self.is_eligible, self.packages[parent].subpackages):
                if self.enable(name, f"its parent {parent} is enabled"):
                    parents.append(name)

    def enable_all(self, reason: str) -> None:
        for name, package in self.packages.items():
            if package.folder and not package.on_demand and self.is_eligible(name):
                self.enable(name, reason)

    def enable_downstream(self) -> None:
        def users(need: str, test: bool) -> Iterator[str]:
            for name, edge in self.users[need]:
                wanted = self.is_eligible(name) and not self.packages[name].on_demand
                if edge.test == test and wanted:
                    yield name

        reached = [name for name in self.on if not self.packages[name].is_external]
        for need in reached:
            reason = f"--forward: it uses {need}"
            reached += [name for name in users(need, False) if self.enable(name, reason)]
        for need in reached:
            for name in users(need, True):
                self.enable(name, f"--forward: its tests use {need}")

    def enable_tests(self, names: Iterable[str], reason: str) -> None:
        for name in names:
            package = self.packages[name]
            if not (name in self.tests_off or package.prebuilt or package.is_external):
                self.tests_on[name] = reason

    def enable_upstream(self) -> None:
        for name, package in self.packages.items():
            if package.prebuilt and package.folder and not package.on_demand:
                self.enable(name, "")
        for name in self.selection.always:
            self.enable(name, "--external")
        pending = deque(self.on)
        while pending:
            name = pending.popleft()
            for edge in self.edges[name]:
                is_idle = edge.test and name not in self.tests_on
                if is_idle and not self.forced.get((name, edge.name)):
                    continue
                reason = self.pull(name, edge)
                if reason and self.enable(edge.name, reason):
                    pending.append(edge.name)

    def pull(self, name: str, edge: Dependency) -> str:
        """Why an enabled package enables one of its dependencies; empty if it does not."""
        user = f"the tests of {name}" if edge.test else name
        if not edge.optional:
            return f"required by {user}"
        if self.forced.get((name, edge.name)):
            return f"--enable {name}:{edge.name}"
        wanted = self.selection.optional or self.selection.forward
        if wanted and self.is_eligible(edge.name) and not self.packages[edge.name].is_external:
            return f"optional for {user}"
        return ""

    def enable_shells(self) -> None:
        """A parent with nothing of its own to build stands for those subpackages that are on."""
        for name in self.order:
            package = self.packages[name]
            parts = [part for part in package.subpackages if part in self.on]
            empty = not (package.products or package.headers or package.requests)
            if parts and name not in self.on and (package.is_part_of_project or empty):
                self.off.pop(name, None)
                self.on[name] = f"only as the parent of {parts[0]}"
                if tested := [part for part in parts if part in self.tests_on]:
                    self.tests_on[name] = f"those of {tested[0]} are on"
