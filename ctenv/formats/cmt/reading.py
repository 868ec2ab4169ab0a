"""Reads one package's requirements as CMT does: in order, stepping into each package it uses."""

import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ctenv import limits, pasted
from ctenv.errors import Fault, Place, did_you_mean
from ctenv.formats.cmt import patterns, projects, standard
from ctenv.formats.cmt.dictionary_patterns import PATTERNS
from ctenv.formats.cmt.patterns import Pattern
from ctenv.formats.cmt.symbols import KEYWORDS, Budget, Edit, Symbols, Trace
from ctenv.formats.cmt.syntax import Statement, has_open_quote, pasted_remedy, words
from ctenv.formats.cmt.tags import Tags
from ctenv.formats.cmt.tree import Member, Tree
from ctenv.model.graph import depth_first

CONSTITUENTS = ("library", "application", "document")
_SCOPES = ("private", "public", "end_private", "end_public")
_DESCRIPTIVE = ("package", "version", "author", "manager", "branches", "version_strategy")
_SCRIPTS = ("setup_script", "cleanup_script")
_PER_PROJECT = ("cmtpath_pattern", "cmtpath_pattern_reverse")
_TAGGING = ("tag", "apply_tag", "tag_apply", "unapply_tag", "tag_exclude")
_OTHERS = ("use", "pattern", "apply_pattern", "ignore_pattern", "include_dirs", "include_path")
_KNOWN = frozenset(
    (*KEYWORDS, *CONSTITUENTS, *_SCOPES, *_DESCRIPTIVE, *_SCRIPTS, *_PER_PROJECT, *_TAGGING)
).union(_OTHERS, projects.STRATEGY_KEYWORDS, ("make_fragment", "language"))


class Use(NamedTuple):
    """`member` is None for an external or an absent package."""

    short: str
    version: str
    offset: str
    member: Member | None
    place: Place
    private: bool
    imported: bool


class Declaration(NamedTuple):
    """A constituent, make fragment or language, and the package that declares it."""

    words: tuple[str, ...]
    place: Place
    member: Member


class Frame:
    """A package whose statements are being read, and the patterns being applied in it."""

    def __init__(self, member: Member, statements: Sequence[Statement]) -> None:
        self.member = member
        self.pending: list[tuple[Iterator[Statement], str, object]] = [(iter(statements), "", None)]
        self.private = [False]
        self.ignored: set[str] = set()
        self.globals_applied = False


class Reading:
    """All that is defined once `current` and the packages that it uses have been read.

    `skipped` holds the current package's statements that could not be honoured, with their words.
    """

    def __init__(self, tree: Tree, current: Member) -> None:
        self.tree, self.current = tree, current
        self.budget = Budget(Place(current.requirements))
        self.projects = tree.projects_of(current)
        self.tags = Tags(standard.tags(tree.context, self.projects))
        self.standard = standard.macros(tree.context.settings, current, self.projects)
        self.edits: dict[str, list[Edit]] = {}
        self.members: dict[str, Member] = {}
        self.uses: dict[str, list[Use]] = {}
        self.include_dirs: dict[str, list[Edit]] = {}
        self.include_path: dict[str, Edit] = {}
        self.constituents: list[Declaration] = []
        self.dictionary_patterns: list[tuple[str, dict[str, str], Place]] = []
        self.fragments: dict[str, Declaration] = {}
        self.languages: dict[str, Declaration] = {}
        self.skipped: list[tuple[Fault, Sequence[str]]] = []
        self.blockers: list[Fault] = []
        self.warnings: list[Fault] = []
        self._patterns: dict[str, Pattern] = {}
        self._per_project: list[tuple[Pattern, Place, bool]] = []
        self._frames: list[Frame] = []
        self._enter(current)
        settings = [each for project in self.projects[::-1] for each in project.settings]
        self._frames[0].pending.append((iter(settings), "", None))
        self._run()
        for pattern, place, reverse in list(self._per_project):
            member = self.members[pattern.owner]
            for project in self.projects if reverse else self.projects[::-1]:
                values = self._templates(member) | {"project": project.name}
                values["path"] = standard.masked(project.folder)
                self._frames.append(Frame(member, pattern.statements(values, place, self.budget)))
                self._frames[-1].globals_applied = True
                self._run()

    def symbols(self, tag: str = "", public_only: bool = False) -> Symbols:
        active = self.tags.active(tag)
        return Symbols(self.edits, self.standard.get, active, self.budget, public_only)

    def visible(self, names: Sequence[str], imported_only: bool = True) -> list[str]:
        """The packages that `names` lead to, themselves included, users first."""
        edges = {
            name: [u.member.name for u in uses[::-1] if u.member and u.imported >= imported_only]
            for name, uses in self.uses.items()
        }
        return depth_first(edges, names[::-1])[::-1]

    def _enter(self, member: Member) -> None:
        self.members[member.name], self.uses[member.name] = member, []
        self.standard.update(standard.package_macros(member))
        if member.requirements:
            self.budget.allow_another_package()
            self._frames.append(Frame(member, self.tree.statements(member.requirements)))

    def _run(self) -> None:
        while self._frames:
            frame = self._frames[-1]
            if not frame.pending and not frame.globals_applied:
                self._apply_globals(frame)
            elif not frame.pending:
                self._frames.pop()
            elif statement := next(frame.pending[-1][0], None):
                self.budget.spend(1 + len(statement.text) // 100)
                self._statement(frame, statement)
            else:
                frame.pending.pop()

    def _apply_globals(self, frame: Frame) -> None:
        frame.globals_applied, frame.private = True, [False]
        name, place = frame.member.name, Place(frame.member.requirements, 1)
        wanted = [p for p in self._patterns.values() if p.is_global and p.name not in frame.ignored]
        seen = set(self.visible([name], imported_only=False)) if wanted else set()
        place = next((use.place for use in self.uses[name]), place)
        calls = [Statement(f"apply_pattern {p.name}", place) for p in wanted if p.owner in seen]
        frame.pending.append((iter(calls), "", None))

    def _statement(self, frame: Frame, statement: Statement) -> None:
        keyword, *rest = line = words(statement.text)
        owner, place, private = frame.member.name, statement.place, frame.private[-1]
        if keyword in _SCOPES:
            if not keyword.startswith("end_"):
                frame.private.append(keyword == "private")
            elif len(frame.private) > 1:
                frame.private.pop()
            return
        if keyword in _DESCRIPTIVE or (private and frame.member is not self.current):
            return
        if frame.member is self.current and has_open_quote(statement.text):
            remedy = pasted.remedy(statement.text) or "close it"
            self._warn(statement, "a quote is not closed, so it runs to the end", remedy)
        elif keyword in _KNOWN and (remedy := pasted_remedy(statement.text)):
            self._warn(statement, "this is not read as it looks", remedy)
        if keyword not in _KNOWN:
            self._apply(frame, statement, keyword, rest, named=False)
        elif not rest:
            if not statement.pattern:
                self._skip(statement, f"'{keyword}' needs a name or a value", "add one")
        elif keyword in KEYWORDS:
            self._edit(frame, statement, keyword, rest)
        elif keyword == "use":
            self._use(frame, statement, self._expanded(statement, rest))
        elif keyword == "pattern" and (pattern := patterns.definition(statement.text, owner)):
            self._patterns[pattern.name] = pattern
        elif keyword in _PER_PROJECT:
            body = Pattern(keyword, statement.text.split(None, 1)[-1], owner)
            self._per_project.append((body, place, keyword.endswith("reverse")))
        elif keyword == "apply_pattern":
            if named := self._expanded(statement, rest[:1]):
                self._apply(frame, statement, named[0], [*named[1:], *rest[1:]], named=True)
        elif keyword == "ignore_pattern":
            frame.ignored.update(self._expanded(statement, rest))
        elif keyword in _TAGGING:
            self._tag(keyword, self._expanded(statement, rest))
        elif keyword == "include_dirs":
            edits = (Edit(keyword, (d,), place, owner, private, statement.pattern) for d in rest)
            self.include_dirs.setdefault(owner, []).extend(edits)
        elif keyword == "include_path":
            self.include_path[owner] = Edit(keyword, tuple(rest), place, owner, private)
        elif keyword in CONSTITUENTS:
            self.constituents.append(Declaration(line, place, frame.member))
        elif keyword in ("make_fragment", "language"):
            self._declare(frame, statement, keyword, rest)
        elif keyword in projects.STRATEGY_KEYWORDS:
            project = self.tree.project(frame.member.project).name
            for strategy in rest:
                if other := projects.opposite(strategy):
                    self.tags.withdraw(standard.strategy_tag(project, other))
                    self.tags.apply(standard.strategy_tag(project, strategy))
                else:
                    self._warn(statement, f"the strategy '{strategy}' has no effect", "remove it")
        elif keyword in _SCRIPTS:
            if self._expanded(statement, rest):
                cause = f"{keyword} is not supported: setup scripts run no other script"
                self._warn(statement, cause, "give its settings with `set`, `path` and `alias`")
        else:
            self._skip(statement, "this pattern has no name", "write `pattern NAME STATEMENTS`")

    def _edit(self, frame: Frame, statement: Statement, keyword: str, rest: list[str]) -> None:
        name, *values = rest
        if "$" in name:
            name = "".join(self._expanded(statement, [name]))
        if values and len(values) % 2 == 0:
            cause = f"'{values[-1][:60]}' stands where a tag does, but has no value after it"
            self._warn(statement, cause, "put quotes around a value that has spaces in it")
        member, private = frame.member.name, frame.private[-1]
        edit = Edit(
            keyword, (*values,) or ("",), statement.place, member, private, statement.pattern
        )
        prefix = f"{edit.kind}/" if edit.kind in ("alias", "action") else ""
        self.edits.setdefault(prefix + name, []).append(edit)

    def _declare(self, frame: Frame, statement: Statement, keyword: str, rest: list[str]) -> None:
        if line := (*self._expanded(statement, rest[:1]), *rest[1:]):
            table = self.languages if keyword == "language" else self.fragments
            table.pop(line[0], None)
            table[line[0]] = Declaration(line, statement.place, frame.member)
            if keyword == "make_fragment" and line[0] in standard.OWN_RULES:
                cause = f"the fragment '{line[0]}' is not used: ctenv compiles and links by itself"
                self._warn(statement, cause, "give any flags that it adds in macros")

    def _tag(self, keyword: str, names: list[str]) -> None:
        self.budget.spend(self.tags.size // 50)
        if keyword == "tag" and names:
            self.tags.imply(names[0], names[1:])
        elif keyword == "tag_exclude" and names:
            self.tags.exclude(names[0], names[1:])
        for name in names if "apply" in keyword else ():
            (self.tags.withdraw if keyword == "unapply_tag" else self.tags.apply)(name)

    def _use(self, frame: Frame, statement: Statement, rest: list[str]) -> None:
        for word in rest:
            if word.startswith("-") and word not in ("-no_auto_imports", "-auto_imports"):
                self._warn(statement, f"the option {word} of `use` has no effect", "remove it")
        given = [word for word in rest if not word.startswith("-")]
        if not given or given[0] == "CMT":
            return
        path, version, offset = [*given, "", ""][:3]
        offset = os.path.join(standard.unmasked(offset), os.path.dirname(path)).rstrip("/")
        short = os.path.basename(path)
        member = self.tree.lookup(short, offset)
        if member is frame.member:
            return
        imported = "-no_auto_imports" not in rest
        use = Use(short, version, offset, member, statement.place, frame.private[-1], imported)
        self.uses[frame.member.name].append(use)
        if member and member.name not in self.members:
            self._enter(member)

    def _apply(
        self, frame: Frame, statement: Statement, name: str, rest: list[str], named: bool
    ) -> None:
        """CMT takes a pattern's name alone for `apply_pattern`, which `named` says was written."""
        if name in PATTERNS and PATTERNS[name].headers in (given := patterns.arguments(rest)):
            if frame.member is self.current:
                self.dictionary_patterns.append((name, given, statement.place))
            return
        if name not in self._patterns:
            self._unknown(statement, name, named)
            return
        values = self._templates(frame.member) | patterns.arguments(rest)
        chain = [(pattern, given) for _, pattern, given in frame.pending if pattern]
        if (name, values) in chain or len(chain) >= limits.CMT_PATTERN_DEPTH.most:
            names = [pattern for pattern, _ in chain]
            fault = limits.CMT_PATTERN_DEPTH.fault(statement.place)
            if name in names:
                start = len(names) - names[::-1].index(name) - 1
                cause = f"pattern '{name}' applies itself: {' -> '.join([*names[start:], name])}"
                fault = fault._replace(cause=cause)
            self.blockers.append(fault)
            del frame.pending[1:]
            return
        body = self._patterns[name].statements(values, statement.place, self.budget)
        frame.pending.append((iter(body), name, values))

    def _unknown(self, statement: Statement, name: str, named: bool) -> None:
        if self._frames[-1].member is not self.current:
            return
        self.budget.spend(100 + len(self._patterns))
        uses = (use for uses in self.uses.values() for use in uses if not use.member)
        absent = [use for use in uses if not self.tree.external(use.short)]
        absent = [use for use in absent if use.imported or use.short.lower() in name]
        absent.sort(key=lambda u: (u.short.lower() not in name, "policy" not in u.short.lower()))
        remedy = "define it with `pattern`, here or in a package that is used before this line"
        if absent:
            folder = os.path.join(absent[0].offset.lstrip("/"), absent[0].short)
            remedy = (
                f"it may belong to a package that is absent, such as {absent[0].short}; to stand "
                f"in for that,\nwrite `pattern {name[:60]} ...` in {folder}/cmt/requirements "
                "below any --source folder"
            )
        known = {*self._patterns, *(() if named else _KNOWN)} - {statement.pattern}
        hint = did_you_mean(name[:60], sorted(known), remedy)
        what = "pattern" if named else "statement or pattern"
        both = f"{hint}\n{remedy}" if absent and hint != remedy else hint
        self._skip(statement, f"no {what} named '{name[:60]}'", both)

    def _templates(self, member: Member) -> dict[str, str]:
        project = self.tree.project(member.project).name
        return {
            "package": member.short,
            "PACKAGE": member.short.upper(),
            "version": member.version,
            "path": standard.masked(os.path.dirname(member.folder)),
            "project": project,
            "PROJECT": project.upper(),
        }

    def _expanded(self, statement: Statement, given: Sequence[str]) -> list[str]:
        """Words that decide what is read next cannot wait for the final values of their macros."""
        text = " ".join(given)
        if "$" in text:
            trace = Trace()
            text = self.symbols().expand(text, trace)
            self.blockers += trace.faults
            for name in () if statement.pattern else trace.undefined:
                cause = f"'{name}' is not defined before this line, and is taken as empty"
                self._warn(statement, cause, "define it with `macro`")
        return text.split()

    def _fault(self, statement: Statement, cause: str, remedy: str) -> Fault:
        within = f" (in the pattern '{statement.pattern}')" if statement.pattern else ""
        return Fault(statement.place, cause + within, remedy)

    def _warn(self, statement: Statement, cause: str, remedy: str) -> None:
        """Each package reports only its own statements."""
        if statement.place.file == self.current.requirements:
            self.warnings.append(self._fault(statement, cause, remedy))

    def _skip(self, statement: Statement, cause: str, remedy: str) -> None:
        if self._frames[-1].member is self.current:
            self.skipped.append((self._fault(statement, cause, remedy), words(statement.text)))
