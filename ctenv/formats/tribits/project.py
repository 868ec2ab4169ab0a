"""Reads a TriBITS project's packages, subpackages and TPLs, in the order that TriBITS does."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ctenv.disk import FILE, Disk
from ctenv.errors import CtenvError, Fault, Place, Speller, refusal
from ctenv.formats.tribits.conditions import Unsupported, Word, is_on
from ctenv.formats.tribits.interpreter import Interpreter
from ctenv.model.settings import Settings

PACKAGES = "PackagesList.cmake"
DEPENDENCIES = "cmake/Dependencies.cmake"
KINDS = ("LIB_REQUIRED", "LIB_OPTIONAL", "TEST_REQUIRED", "TEST_OPTIONAL")

_CLASSES = {"PT": "primary", "PS": "primary", "ST": "secondary", "SS": "secondary"}
_CLASSES["EX"] = "experimental"
_SUBPACKAGES = "SUBPACKAGES_DIRS_CLASSIFICATIONS_OPTREQS"
_PACKAGE_LIST = "_PACKAGES_AND_DIRS_AND_CLASSIFICATIONS"
_TPL_LIST = "_TPLS_FINDMODS_CLASSIFICATIONS"
_KEYWORDS = {
    **{f"{kind}_{what}": f"{kind}_DEP_{what}" for kind in KINDS for what in ("PACKAGES", "TPLS")},
    _SUBPACKAGES: _SUBPACKAGES,
    "REGRESSION_EMAIL_LIST": "REGRESSION_EMAIL_LIST",
}
_NAME = re.compile(r"\w[\w.+-]*", re.ASCII)
_OPTION = re.compile(r"-D\s*([^:=]+)(?::\w*)?=(.*)", re.DOTALL)


@dataclass
class Member:
    """A package or subpackage. `needs` has the names listed under each of KINDS."""

    name: str
    folder: str
    kind: str
    place: Place
    version: str = ""
    needs: dict[str, list[Word]] = field(default_factory=dict)
    subpackages: list[tuple[Word, bool]] = field(default_factory=list)
    disabled: str = ""
    lacks_tpl: bool = False
    blockers: list[Fault] = field(default_factory=list)


class Project:
    """`tpls` has the TPLs that each TPL can use. `absent` are the packages that may be missing,
    and are. `warnings` touch no one package.
    """

    def __init__(self, disk: Disk, top: str, settings: Settings) -> None:
        self.disk, self.top = disk, top
        self.members: dict[str, Member] = {}
        self.tpls: dict[str, list[Word]] = {}
        self.absent: set[str] = set()
        self._excluded: set[str] = set()
        self._missing: list[Word] = []
        options = [match for text in settings.cmake_options if (match := _OPTION.fullmatch(text))]
        self.cmake = Interpreter(disk, {m[1]: m[2] for m in options}, dict(settings.environment))
        self.cmake.module_path = [top, f"{top}/cmake"]
        self.cmake.builtins.update(
            tribits_repository_define_packages=lambda words, _: self._define(_PACKAGE_LIST, words),
            tribits_repository_define_tpls=lambda words, _: self._define(_TPL_LIST, words),
            tribits_package_define_dependencies=self._define_dependencies,
            tribits_define_package_dependencies=self._define_dependencies,
            tribits_extpkg_define_dependencies=self._define_upstream,
            tribits_allow_missing_external_packages=self._allow_missing,
            tribits_disable_package_on_platforms=self._disable_on_platforms,
            package_disable_on_platforms=self._disable_on_platforms,
        )
        self.name = self._begin(settings)
        repositories = self._repositories()
        for folder in repositories:
            self._enter(folder)
            self.cmake.run_file(f"{folder}/cmake/CallbackSetupExtraOptions.cmake")
            self.cmake.call("tribits_repository_setup_extra_options")
            self.cmake.procedures.pop("tribits_repository_setup_extra_options", None)
        tops = [member for folder in repositories for member in self._read_lists(folder)]
        for folder in repositories:
            self._enter(folder)
            self.cmake.run_file(f"{folder}/cmake/RepositoryDependenciesSetup.cmake")
        self.cmake.run_file(f"{top}/cmake/ProjectDependenciesSetup.cmake")
        self.warnings = list(self.cmake.unsupported)
        for member in tops:
            self._read_dependencies(member, member.name)
        self._note_absences()

    def _begin(self, settings: Settings) -> str:
        variables = self.cmake.scopes[0]
        for name in ("PROJECT_SOURCE_DIR", "CMAKE_SOURCE_DIR", "CMAKE_CURRENT_SOURCE_DIR"):
            variables[name] = self.top
        variables.update(CMAKE_SYSTEM_NAME="Linux", CMAKE_HOST_SYSTEM_NAME="Linux", UNIX="1")
        path = f"{self.top}/ProjectName.cmake"
        self.cmake.run_file(path)
        name = variables.setdefault("PROJECT_NAME", re.sub(r"\W", "_", os.path.basename(self.top)))
        if not _NAME.fullmatch(name):
            cause = f"'{name}' cannot be the name of a project"
            raise refusal(cause, "use letters, digits and _", Place(path))
        variables[f"{name}_SOURCE_DIR"] = self.top
        variables[f"{name}_HOSTTYPE"] = "Linux"
        # TriBITS makes an option of each <Project>_X_DEFAULT, and finds Python, before the lists.
        cache = self.cmake.cache
        for word in settings.selection.get("enable", ()):
            user, _, need = word.rpartition(":")
            for switch in (f"{user or name}_ENABLE_{need}", f"TPL_ENABLE_{need}"):
                cache.setdefault(switch, "ON")
        for key, value in variables.items():
            if key.startswith(f"{name}_") and key.endswith("_DEFAULT"):
                cache.setdefault(key.removesuffix("_DEFAULT"), value)
        fortran = self.disk.which(settings.fc, settings.program_path)
        for language, is_there in (
            ("C", True),
            ("CXX", True),
            ("CXX11", True),
            ("Fortran", fortran),
        ):
            cache.setdefault(f"{name}_ENABLE_{language}", "ON" if is_there else "OFF")
        python = self.disk.which("python3", settings.program_path) or ""
        cache.setdefault("Python3_EXECUTABLE", python)
        cache.setdefault("PYTHON_EXECUTABLE", python)
        cache.setdefault("BUILD_SHARED_LIBS", "ON")
        return name

    def _repositories(self) -> list[str]:
        path = f"{self.top}/cmake/NativeRepositoriesList.cmake"
        self.cmake.run_file(path)
        listed = self.cmake.words(f"{self.name}_NATIVE_REPOSITORIES", Place(path)) or [Word(".")]
        return list(dict.fromkeys(os.path.normpath(f"{self.top}/{word.text}") for word in listed))

    def _enter(self, folder: str) -> str:
        name = self.name if folder == self.top else os.path.basename(folder)
        self.cmake.scopes[0].update({"REPOSITORY_NAME": name, f"{name}_SOURCE_DIR": folder})
        return name

    def _read_lists(self, folder: str) -> list[Member]:
        cmake, repository = self.cmake, self._enter(folder)
        for file in ("Version.cmake", "TPLsList.cmake", PACKAGES):
            cmake.run_file(f"{folder}/{file}")
        tpls = cmake.words(repository + _TPL_LIST, Place(f"{folder}/TPLsList.cmake"))
        for tpl, module, _ in _rows(tpls, "name, find module, classification"):
            self.tpls.setdefault(tpl.text, [])
            beside = os.path.join(folder, os.path.dirname(module.text))
            cmake.run_file(os.path.normpath(f"{beside}/FindTPL{tpl.text}Dependencies.cmake"))
        listed = cmake.words(repository + _PACKAGE_LIST, Place(f"{folder}/{PACKAGES}"))
        if (
            not listed
            and folder == self.top
            and not cmake.lookup(f"{self.name}_NATIVE_REPOSITORIES")
        ):
            remedy = "list them in tribits_repository_define_packages();\n"
            remedy += (
                "extra repositories are not read: name them in cmake/NativeRepositoriesList.cmake"
            )
            fault = Fault(Place(f"{folder}/{PACKAGES}"), "no packages are defined", remedy)
            raise CtenvError(*cmake.unsupported, fault)
        version = cmake.lookup(f"{repository}_VERSION") or ""
        rows = _rows(listed, "name, folder, classification")
        found = [self._add(name, folder, path, kind, version) for name, path, kind in rows]
        return [member for member in found if member]

    def _add(self, name: Word, parent: str, path: Word, kind: Word, version: str) -> Member | None:
        if kind.text not in _CLASSES:
            cause = f"'{kind.text}' is not a classification, for the package {name.text}"
            raise refusal(cause, "use PT, ST or EX", name.place)
        if not _NAME.fullmatch(name.text):
            cause = f"'{name.text}' cannot be the name of a package"
            raise refusal(cause, "use letters, digits and _", name.place)
        if name.text in self.members:
            cause = f"the package {name.text} is listed at {self.members[name.text].place} too"
            raise refusal(cause, "rename one of the two", name.place)
        folder = os.path.normpath(os.path.join(parent, path.text))
        if self.disk.kind(f"{folder}/{DEPENDENCIES}") != FILE:
            self._missing.append(Word(name.text, name.place))
            return None
        rank = "EX" if name.text in self._excluded else kind.text
        self.members[name.text] = Member(name.text, folder, _CLASSES[rank], name.place, version)
        return self.members[name.text]

    def _read_dependencies(self, member: Member, top_level: str) -> None:
        cmake, path = self.cmake, f"{member.folder}/{DEPENDENCIES}"
        cmake.unsupported.clear()
        for variable in _KEYWORDS.values():
            cmake.assign(variable, [])
        cmake.scopes[0].update(PACKAGE_NAME=top_level, TRIBITS_PACKAGE=top_level)
        cmake.scopes[0][f"{member.name}_SOURCE_DIR"] = member.folder
        cmake.run_file(path)
        member.blockers += cmake.unsupported
        for kind in KINDS:
            lists = (
                cmake.words(f"{kind}_DEP_{what}", Place(path)) for what in ("PACKAGES", "TPLS")
            )
            member.needs[kind] = [word for words in lists for word in words]
        self._add_upstream(member)
        listed = cmake.words(_SUBPACKAGES, Place(path)) if member.name == top_level else []
        for name, folder, rank, need in _rows(listed, "name, folder, classification, requirement"):
            if need.text not in ("REQUIRED", "OPTIONAL"):
                cause = f"'{need.text}' is not a requirement, for the subpackage {name.text}"
                raise refusal(cause, "use REQUIRED or OPTIONAL", name.place)
            full = Word(member.name + name.text, name.place)
            if subpackage := self._add(full, member.folder, folder, rank, member.version):
                member.subpackages.append((full, need.text == "REQUIRED"))
                self._read_dependencies(subpackage, top_level)

    def _note_absences(self) -> None:
        for name, place, _ in self._missing:
            if name not in self.absent:
                cause = f"the package {name} is left out, as it has no {DEPENDENCIES}"
                self.warnings.append(Fault(place, cause, "check it out, or take it off the list"))
        self.absent.update(word.text for word in self._missing)
        self.absent -= self.members.keys()
        known = {*self.members, *self.tpls, *self.absent}
        speller = Speller([*self.members, *self.tpls])
        for member in self.members.values():
            member.disabled = self._why_off(f"{self.name}_ENABLE_{member.name}")
            for word in member.needs["LIB_REQUIRED"]:
                if word.text in self.tpls and (why := self._why_off(f"TPL_ENABLE_{word.text}")):
                    member.disabled = f"it requires {word.text}, and {why}"
                    member.lacks_tpl = True
            for kind in ("LIB_OPTIONAL", "TEST_OPTIONAL"):
                member.needs[kind] = [
                    word
                    for word in member.needs[kind]
                    if not self._why_off(f"{member.name}_ENABLE_{word.text}")
                ]
            for word in (*member.needs["LIB_REQUIRED"], *member.needs["TEST_REQUIRED"]):
                if word.text in self.absent:
                    member.disabled = f"it requires {word.text}, which is not checked out"
            required = set(member.needs["LIB_REQUIRED"])
            for word in (word for words in member.needs.values() for word in words):
                if word.text not in known:
                    cause = f"{self.name} has no package or TPL named '{word.text}'"
                    hint = speller.hint(word.text, f"add it to {PACKAGES} or TPLsList.cmake")
                    faults = member.blockers if word in required else self.warnings
                    faults.append(Fault(word.place, cause, hint))

    def _why_off(self, switch: str) -> str:
        value = self.cmake.lookup(switch)
        if not value or is_on(value):
            return ""
        origin = self.cmake.origins.get(switch, {}).get(value, "an option")
        return f"{origin} sets {switch} to {value}"

    def _define(self, suffix: str, words: list[Word]) -> None:
        self.cmake.assign(f"{self.cmake.lookup('REPOSITORY_NAME')}{suffix}", words)

    def _define_dependencies(self, words: list[Word], place: Place) -> None:
        lists: dict[str, list[Word]] = {variable: [] for variable in _KEYWORDS.values()}
        current = None
        for word in words:
            if word.text in _KEYWORDS:
                current = lists[_KEYWORDS[word.text]]
            elif current is None:
                raise Unsupported(f"the keyword '{word.text[:40]}'")
            else:
                current.append(word)
        for variable, items in lists.items():
            self.cmake.assign(variable, items)

    def _define_upstream(self, words: list[Word], place: Place) -> None:
        if len(words) < 2 or words[0].text not in self.tpls or words[1].text != "DEPENDENCIES":
            raise Unsupported("anything but a listed TPL and its DEPENDENCIES")
        names = (word._replace(text=word.text.partition(":")[0]) for word in words[2:])
        self.tpls[words[0].text] = [word for word in names if word.text in self.tpls]

    def _add_upstream(self, member: Member) -> None:
        """What a TPL can use is optional for its user, so that `--enable` passes it to CMake."""
        known: set[str] = set()
        for scope in ("LIB", "TEST"):
            optional = member.needs[f"{scope}_OPTIONAL"]
            pending = [*member.needs[f"{scope}_REQUIRED"], *optional]
            known.update(word.text for word in pending)
            while pending:
                for word in self.tpls.get(pending.pop().text, ()):
                    if word.text not in known:
                        known.add(word.text)
                        optional.append(word)
                        pending.append(word)

    def _allow_missing(self, words: list[Word], place: Place) -> None:
        self.absent.update(word.text for word in words)

    def _disable_on_platforms(self, words: list[Word], place: Place) -> None:
        if any(word.text == "Linux" for word in words[1:]):
            self._excluded.add(words[0].text)


def _rows(words: list[Word], columns: str) -> Iterator[list[Word]]:
    width = columns.count(",") + 1
    for start in range(0, len(words), width):
        if start + width > len(words):
            cause = f"the row that begins with '{words[start].text}' is incomplete"
            raise refusal(cause, f"every row has {width} words: {columns}", words[start].place)
        yield words[start : start + width]
