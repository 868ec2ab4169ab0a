"""The runs of one package's generators, and which of them makes a file."""

import os
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.errors import Fault, Place, did_you_mean
from ctenv.formats import paths
from ctenv.model import placeholders
from ctenv.model.generation import (
    GENERATED,
    Generation,
    Generator,
    Request,
    generated_folder,
)
from ctenv.model.package import TESTS, Package, Words
from ctenv.project.inheritance import Heritage
from ctenv.project.staging import Toolbox

_NAMED = re.compile(re.escape(GENERATED) + r"([\w./+-]+)")


class Workplace(NamedTuple):
    """`folders` has the source folder of every package, enabled or not."""

    disk: Disk
    installation: str
    folders: Mapping[str, str]
    toolbox: Toolbox


class Runs:
    def __init__(self, package: Package, heritage: Heritage, workplace: Workplace) -> None:
        self.package, self.heritage, self.workplace = package, heritage, workplace
        self.top = generated_folder(package.base)
        self.runs: dict[str, Generation] = {}
        self.entries: dict[str, list[str]] = {}
        # The runs of groups that are off; None stands for one whose generator is off too.
        self.sleeping: list[Generation | None] = []
        self.faults: list[Fault] = []

    @property
    def outputs(self) -> list[str]:
        """Those that are known so far."""
        return [name for run in self.runs.values() for name in run.generator.outputs]

    def fault(self, place: Place, cause: str, remedy: str) -> None:
        self.faults.append(Fault(place, cause, remedy))

    def generator(self, name: str, place: Place) -> Generator | None:
        known = self.heritage.generators
        if name not in known:
            remedy = "declare it under [generators], or depend on the package that does"
            remedy += ";\nif only the tests need it, add for_tests = true" * (
                TESTS in self.package.dormant
            )
            cause = f"'{self.package.name}' has no generator named '{name}'"
            self.fault(place, cause, did_you_mean(name, known, remedy))
        return known.get(name)

    def take_request(self, request: Request) -> None:
        own = request.own
        dormant = self.package.dormant
        if request.group in dormant or (request.for_tests and TESTS in dormant):
            reported, self.faults = self.faults, []
            self.sleeping += list(self.runs_of(request)) or [None]
            self.faults = reported
        elif own.name in self.entries:
            self.fault(own.place, f"two entries are named '{own.name}'", "rename one of the two")
        else:
            runs = list(self.runs_of(request))
            self.entries[own.name] = [run.name for run in runs]
            self.runs.update({run.name: run for run in runs})

    def runs_of(self, request: Request) -> Iterator[Generation]:
        own = generator = request.own
        if request.generator:
            if not (inherited := self.generator(request.generator, own.place)):
                return
            generator = _overlaid(inherited, own)
        inputs = [f for path in request.inputs for f in self.files(path, request.exclude)]
        outputs = (*generator.outputs, generator.stdout, generator.keep)
        each = any(n in ("stem", "name") for o in outputs for n, _ in placeholders.found_in(o))
        batches = [(f"{own.name}/{self.label(path)}", [path]) for path in inputs]
        for name, batch in batches if each else [(own.name, inputs)]:
            run = self.run(name, generator, tuple(batch))
            yield run._replace(
                group=request.group,
                follows=request.after,
                blockers=request.blockers,
                configuration=request.configuration,
            )

    def label(self, path: str) -> str:
        for top in (self.package.folder, os.path.dirname(self.top), self.package.root):
            if path.startswith(f"{top}/"):
                return path[len(top) + 1 :]
        return path.lstrip("/")

    def files(self, path: str, unwanted: Words = ()) -> list[str]:
        """A glob over generated files matches the outputs that are known so far."""
        if not path.startswith(GENERATED):
            return [path]
        pattern = path.removeprefix(GENERATED)
        names = [pattern]
        if paths.is_glob(pattern):
            names = [name for name in self.outputs if paths.matches(name, pattern)]
            if not names and any(run.makes(pattern) for run in self.runs.values()):
                cause = f"what {pattern} matches is not known until the generator has run"
                self.fault(self.package.place, cause, "name each file of a `keep` folder exactly")
        return [f"{self.top}/{n}" for n in names if not any(paths.excludes(u, n) for u in unwanted)]

    def run(self, name: str, generator: Generator, inputs: Words) -> Generation:
        values = self.values(generator, inputs)

        def lookup(key: str, argument: str) -> str | None:
            return values.get(f"{key}:{argument}" if argument else key)

        def output(text: str) -> str:
            filled = os.path.normpath(placeholders.fill(text, lookup)) if text else ""
            if filled.startswith(("/", "../")) or filled in (".", ".."):
                cause = f"the output {filled} is not below the working folder"
                self.fault(generator.place, cause, "give a path with no leading / and no ..")
            return filled

        outputs = (*generator.outputs, *filter(None, [generator.stdout]))
        needs = [path for need in generator.needs for path in self.needed(need, lookup, generator)]
        filled = generator._replace(
            outputs=tuple(dict.fromkeys(map(output, outputs))),
            stdout=output(generator.stdout),
            keep=output(generator.keep),
            depfile=output(generator.depfile),
            needs=tuple(dict.fromkeys(needs)),
            variables=tuple(item for item in values.items() if ":" in item[0]),
        )
        return Generation(name, filled, inputs, self.mirrored() if generator.mirror else ())

    def values(self, generator: Generator, inputs: Words) -> dict[str, str]:
        """What is known before planning, by placeholder. Those that have no value are faults."""
        package, folders = self.package, self.workplace.folders
        values = {
            **placeholders.of_package(package.base, package.version, package.folder, package.root),
            **(placeholders.of_input(inputs[0]) if inputs else {}),
            **{f"var:{name}": value for name, value in generator.variables},
            "provider": generator.provider,
            "generated": self.top,
        }
        files = (*generator.outputs, generator.stdout, generator.keep, generator.depfile)
        for text in (*generator.texts, *files, *generator.needs):
            for key, argument in placeholders.found_in(text):
                if key == "package" and argument in folders:
                    values[f"package:{argument}"] = folders[argument]
                elif key == "package":
                    hint = did_you_mean(argument, folders, "give a package's full name")
                    self.fault(generator.place, f"no package named '{argument}'", hint)
                elif key == "var" and f"var:{argument}" not in values:
                    remedy = f'add variables = {{ {argument} = "..." }}'
                    self.fault(generator.place, f"{{var:{argument}}} has no value", remedy)
                elif key in ("input", "name", "stem", "folder") and not inputs:
                    self.fault(generator.place, f"there is no input for {{{key}}}", "add `inputs`")
                elif key == "output" and not (generator.outputs or generator.stdout):
                    self.fault(generator.place, "there is no {output}", "add `outputs`")
        return values

    def needed(self, need: str, lookup: placeholders.Lookup, generator: Generator) -> list[str]:
        start, argument, rest = placeholders.leading(need)
        top, rest = lookup(start, argument), placeholders.fill(rest, lookup)
        if not isinstance(top, str):
            return []
        if f"{top}/".startswith(f"{self.top}/"):
            below = os.path.relpath(os.path.join(top, rest), self.top)
            return self.files(GENERATED + below)
        disk = self.workplace.disk
        found = paths.expand(disk, top, rest) if rest else [""]
        if not found and not paths.is_glob(rest):
            self.faults.append(paths.missing(disk, top, rest, generator.place))
        return [f"{top}/{path}".rstrip("/") for path in found]

    def mirrored(self) -> Words:
        folder, ours = self.package.folder, f"{self.workplace.installation}/"
        names = self.workplace.disk.walk(folder)
        if not ours.startswith(f"{folder}/"):
            return tuple(names)
        return tuple(name for name in names if not f"{folder}/{name}".startswith(ours))

    def joined(self, run: Generation) -> Generation:
        """With `follows` turned from the names of entries into those of all runs that it reads."""
        place, follows = run.generator.place, list[str]()
        for entry in run.follows:
            if entry not in self.entries:
                hint = did_you_mean(
                    entry, self.entries, "name an entry that is not in another group"
                )
                self.fault(place, f"there is no [[generate]] entry '{entry}' to run after", hint)
            follows += self.entries.get(entry, ())
        for path in (*run.inputs, *run.generator.needs):
            if maker := self.maker(path, place):
                follows.append(maker.name)
        for name in (name for text in run.generator.texts for name in _NAMED.findall(text)):
            follows += (n for n, other in self.runs.items() if other.makes(name) and n != run.name)
        return run._replace(follows=tuple(dict.fromkeys(follows)))

    def maker(self, path: str, place: Place) -> Generation | None:
        """The run that makes a file, which is a fault for a generated one that none makes."""
        if not path.startswith(f"{self.top}/"):
            return None
        name = path[len(self.top) + 1 :]
        found = next((run for run in self.runs.values() if run.makes(name)), None)
        if found and found.generator.keep == name:
            self.fault(
                place,
                f"{name} is a folder, not a file",
                "name the files in it, or publish it as data",
            )
        elif not found:
            groups = [run.group for run in self.sleeping if run and run.makes(name)]
            remedy = did_you_mean(name, self.outputs, "list it under a generator's `outputs`")
            if groups:
                only = f"in the group '{groups[0]}'" if groups[0] else "for the tests"
                remedy = f"it is made only {only}, and so must its user be"
            self.fault(place, f"no generator makes {name}", remedy)
        return found

    def is_asleep(self, name: str) -> bool:
        """Whether only a group that is off makes this file, or the files of this folder."""
        if any(run.makes(name) for run in self.runs.values()):
            return False
        return any(
            run is None
            or run.makes(name)
            or any(output.startswith(f"{name}/") for output in run.generator.outputs)
            for run in self.sleeping
        )


def _overlaid(generator: Generator, own: Generator) -> Generator:
    return generator._replace(
        place=own.place,
        command=own.command or generator.command,
        shell=own.shell if own.command else generator.shell,
        outputs=generator.outputs + own.outputs,
        stdout=own.stdout or generator.stdout,
        keep=own.keep or generator.keep,
        mirror=own.mirror or generator.mirror,
        folder=own.folder or generator.folder,
        depfile=own.depfile or generator.depfile,
        needs=generator.needs + own.needs,
        tools=generator.tools + own.tools,
        files=tuple(dict(generator.files + own.files).items()),
        variables=tuple(dict(generator.variables + own.variables).items()),
        environment=tuple(dict(generator.environment + own.environment).items()),
    )
