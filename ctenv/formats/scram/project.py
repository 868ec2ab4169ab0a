"""What all the packages of one source tree share: the project's BuildFile, and the groups."""

import functools
import os
from collections.abc import Iterator

from ctenv.disk import FOLDER
from ctenv.errors import Fault, Speller
from ctenv.formats.description import Context
from ctenv.formats.scram import conditions, tree
from ctenv.formats.scram.markup import Document, Element
from ctenv.model.layout import KINDS


class Project:
    def __init__(self, root: str, context: Context) -> None:
        self.root, self.context, self.disk = root, context, context.disk
        self.name, self.version = tree.release(self.disk, root)
        self.subjects = {
            **conditions.machine(context.settings),
            "project": [self.name],
            "release": [self.version],
            "tool": [*context.candidates, *context.registered],
        }
        top = tree.project_top(self.disk, root)
        self.config = self.load(tree.build_file(self.disk, f"{top}/config") if top else "")
        self.class_paths = tree.class_paths(self.config.elements)
        self.warnings = list(self._unmet_stores())

    @staticmethod
    def of(root: str, context: Context) -> "Project":
        if ("scram", root) not in context.cache:
            context.cache["scram", root] = Project(root, context)
        project: Project = context.cache["scram", root]
        return project

    def load(self, path: str) -> Document:
        """A file's statements that apply to this installation."""
        document = tree.document(self.disk, path)
        settled = conditions.settle(document.elements, self.subjects, document.faults)
        return document._replace(elements=settled)

    @property
    def statements(self) -> list[Element]:
        """Those of the project's BuildFile that are for every product."""
        structural = ("classpath", "productstore", "define_group")
        return [element for element in self.config.elements if element.name not in structural]

    @property
    def defines(self) -> list[str]:
        """The macros that SCRAM gives every source, but for those that the user has set."""
        given = " ".join(self.context.settings.cxxflags)
        macros = {"-DPROJECT_NAME=": self.name, "-DPROJECT_VERSION=": self.version}
        return [f'{flag}"{text}"' for flag, text in macros.items() if text and flag not in given]

    @functools.cached_property
    def groups(self) -> dict[str, list[tuple[Element, Document]]]:
        """Every definition of each group, in all source trees. The first is the one that counts."""
        candidates = self.context.candidates.values()
        folders = [c.folder for c in candidates if c.format == "scram" and c.root]
        roots = [self.root, *(c.root for c in candidates if c.format == "scram" and c.root)]
        for root in dict.fromkeys(roots):
            inner = [name for name, kind in self.disk.listing(root).items() if kind == FOLDER]
            folders += [root, *(f"{root}/{name}" for name in inner)]
        folders = sorted(set(folders), key=lambda f: (not f.startswith(self.root), f))
        files = filter(None, (tree.build_file(self.disk, folder) for folder in folders))
        groups: dict[str, list[tuple[Element, Document]]] = {}
        for document in (self.config, *map(self.load, files)):
            for element in document.elements:
                if element.name == "define_group":
                    groups.setdefault(element.get("name"), []).append((element, document))
        return groups

    @functools.cached_property
    def group_speller(self) -> Speller:
        return Speller(self.groups)

    def _unmet_stores(self) -> Iterator[Fault]:
        """An installation has a folder for each kind of product; only its settings can move one."""
        settings = self.context.settings
        folders = settings.layout.under(settings.root)._asdict()
        for store in self.config.elements:
            name, path = store.get("name"), store.get("path")
            if store.name != "productstore" or not path:
                continue
            kind = {"module": "lib", "modules": "lib"}.get(name, name)
            if kind not in KINDS:
                cause = f"the ProductStore '{name}' is not made at {path}"
                yield Fault(store.place, cause, "products go to " + ", ".join(KINDS))
            elif os.path.normpath(path) != folders[kind]:
                cause = f"the ProductStore '{name}' is installed in {folders[kind]}, not {path}"
                yield Fault(store.place, cause, f"run `ctenv config --dest {kind}={path}`")
