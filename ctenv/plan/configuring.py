"""The steps of a `[[configure]]` entry: one or two for each check, and one that writes the file."""

import json
import os
from collections.abc import Iterator

from ctenv.files import is_within
from ctenv.model.configuration import Check, Configuration
from ctenv.model.generation import Generation, generated_folder
from ctenv.model.languages import own_flags
from ctenv.model.layout import BUILD_AREA, is_system, package_area
from ctenv.model.package import Package, Product
from ctenv.model.project import Project
from ctenv.plan.compiling import include_folders
from ctenv.plan.linking import link_line
from ctenv.plan.steps import Step
from ctenv.plan.usage import Usages
from ctenv.toolchain import checks
from ctenv.toolchain.families import compiler_of
from ctenv.toolchain.merging import nearest_wins

# If this one fails, a flag or a dependency is at fault, and every answer would be a false no.
_BASELINE = "empty-program"


def steps(
    project: Project, package: Package, usages: Usages, run: Generation, last: Step
) -> Iterator[Step]:
    """`last` has the name, the receipt and the waits of the step that makes the file."""
    configuration = run.configuration
    assert configuration
    asker = _Asker(project, package, usages, run.name, configuration)
    asked = configuration.checks
    if asked:
        yield from (step._replace(after=last.after) for step in asker.steps())
    answers = {check.macro: asker.answer(check) for check in asked}
    order = {
        "answers": answers,
        "values": configuration.values,
        "template": next(iter(run.generator.needs), ""),
        "source": package.folder,
        "placeholders": {"version": package.version, "base": package.base},
    }
    made = f"{generated_folder(package.base)}/{run.generator.outputs[0]}"
    yield last._replace(
        action="configuring.write",
        outputs=(*last.outputs, f"{asker.folder}.log", made),
        inputs=(*last.inputs, *answers.values()),
        environment=tuple(project.settings.step_environment.items()),
        text=json.dumps(order),
    )


class _Asker:
    def __init__(
        self, project: Project, package: Package, usages: Usages, name: str, asked: Configuration
    ) -> None:
        self.project, self.package, self.asked = project, package, asked
        self.label = f"{package.name}/{name}"
        self.folder = f"{package_area(package.base)}/checks/{name}"
        self.usage = usages.of(package, Product("object", "", ()))

    def answer(self, check: Check) -> str:
        return f"{self.folder}/{check.macro}.{'out' if check.links else 'o'}"

    def source(self, check: Check) -> str:
        return f"{self.folder}/{check.macro}{checks.SUFFIXES[self.asked.language]}"

    def steps(self) -> Iterator[Step]:
        baseline = Check(_BASELINE, links=self.asked.links)
        every = (baseline, *self.asked.checks)
        texts = [checks.program(check, self.asked.language) for check in every]
        sources = tuple(map(self.source, every))
        yield Step(f"write:{self.label}/checks", "checking.write", sources, text=json.dumps(texts))
        first = list(self.ask(baseline))
        yield from first
        for check in self.asked.checks:
            for step in self.ask(check):
                yield step._replace(
                    inputs=(*step.inputs, first[-1].outputs[0]), text=first[-1].name
                )

    def ask(self, check: Check) -> Iterator[Step]:
        project, package, language = self.project, self.package, self.asked.language
        compiler, settings = compiler_of(project.compilers[language]), project.settings
        unmade = [output for run in package.generations for output in run.generator.outputs]
        general = checks.lenient(settings.flags(language), unmade)
        given, own = self.usage.flags, self.asked.flags
        words = (
            *general,
            *checks.lenient((*given.cppflags, *own_flags(given, language)), unmade),
            *checks.strictness(check, language),
            *own.cppflags,
            *own_flags(own, language),
        )
        flags = nearest_wins([given, own])
        # What the package generates comes later, and must not change an answer in the next build.
        folders = (
            os.path.normpath(folder)
            for folder in include_folders(project, package, flags)
            if not (is_system(folder) or is_within(folder, generated_folder(package.base)))
        )
        source, compiled = self.source(check), f"{self.folder}/{check.macro}.o"
        name = f"check:{self.label}/{check.macro}"
        step = Step(
            name=name + ".o" * check.links,
            action="checking.compile_source",
            outputs=(compiled,),
            argv=compiler.compile_command(source, words, folders, self.usage.external_includes),
            inputs=(source,),
            environment=tuple(settings.step_environment.items()),
            tool=compiler.info.identity,
            language=language,
        )
        yield step
        if check.links:
            # Libraries that need each other may be waiting for this very file.
            libraries = () if project.has_library_cycles else self.usage.libraries
            line = link_line(project, libraries, flags, {language}, language)
            line = line._replace(
                options=settings.ldflags,
                objects=(compiled,),
                runpath=(f"$ORIGIN/{os.path.relpath(BUILD_AREA.lib, self.folder)}", *line.runpath),
            )
            yield step._replace(
                name=name,
                action="checking.link",
                outputs=(self.answer(check),),
                argv=(*compiler.command(general), *line.words()),
                inputs=(compiled, *(i.path for i in libraries if i.product.static)),
                interfaces=tuple(i.path for i in libraries if not i.product.static),
            )
