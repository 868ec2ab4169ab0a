"""Scans and compiles one Fortran source.

gfortran looks for an INCLUDE file beside the source, then along -I. For a module file it tries
the working directory before those.
"""

import os
import re
from collections.abc import Iterator

from ctenv.disk import CONTENT, FILE
from ctenv.engine.actions import side_files
from ctenv.engine.actions.compiler import emptied, name_real_headers, refuse
from ctenv.engine.inputs import arguments, includes, searches
from ctenv.engine.running.job import Job, StepFailed
from ctenv.engine.running.launcher import launch
from ctenv.errors import Fault, Place
from ctenv.formats.fortran import modules, statements
from ctenv.formats.fortran.modules import Scan, title
from ctenv.installation.owned import BESIDE
from ctenv.model.layout import BUILD, BUILD_AREA
from ctenv.model.package import Words
from ctenv.plan.scanning import scan_path
from ctenv.plan.steps import UnitId
from ctenv.toolchain.families import fortran_compiler
from ctenv.toolchain.fortran import FortranCompiler
from ctenv.toolchain.includes import parse_depfile

_NO_INCLUDE = re.compile(r"open included file '(?:\x1b\[[\d;]*[mK])*([^'\x1b]+)")
_LOCATION = re.compile(r"^((?:\x1b\[[\d;]*[mK])*)([^/\x1b\n][^:\n]*)(?=:\d+:)", re.MULTILINE)


def scan(job: Job) -> None:
    """A source that cannot be preprocessed is scanned as it is. Its compilation will say why."""
    compiler, words = _compiler(job), arguments.watch(job)
    source, folders = words[-1], compiler.module_path(words)
    dialect = compiler.dialect(source, words[1:-1])
    text = _preprocess(job, compiler, words) if dialect.preprocessed else None
    job.unsettled |= dialect.preprocessed and text is None

    def opener(name: str, place: Place) -> tuple[str, str] | None:
        where = ("/",) if name.startswith("/") else folders
        path = searches.first(job.disk, where, [name.lstrip("/")], job.facts)
        return (path, _read(job, path)) if path else None

    if text is None:
        lines = statements.statements(source, _read(job, source), dialect, opener)
    else:
        lines = statements.statements(source, text, compiler.preprocessed_dialect(dialect), opener)
    found = modules.scan(lines, compiler.submodule_file)
    with open(job.disk.absolute(job.scratch(".scan")), "w", encoding="ascii") as stream:
        stream.write(found._replace(facts=job.facts, sound=not job.unsettled).dump())
    job.deliver(job.scratch(".scan"), job.step.outputs[0])


def compile_source(job: Job) -> None:
    step, disk, compiler = job.step, job.disk, _compiler(job)
    product, workplace, *made = step.outputs
    with disk.unrecorded():
        found = modules.load(disk.read(scan_path(product)))
    _adopt_facts(job, found)
    words = arguments.watch(job)
    folders = compiler.module_path(words)
    for path in made:
        side_files.forget(job, path)
    chosen = {file: _choose(job, file, place, folders) for file, place in found.needs.items()}

    with emptied(job, workplace) as fresh:
        # A module that the source both makes and uses must not be read from the last build.
        argv = compiler.searching_first(step.argv, [fresh] if made else [])
        chosen.update(
            {os.path.basename(path): f"{fresh}/{os.path.basename(path)}" for path in made}
        )
        cwd = _pin(job, chosen, folders, fresh)
        argv = compiler.making_modules(argv, fresh, (disk.absolute(cwd), job.root) if cwd else None)
        argv += compiler.repeatable(words, product)
        launcher, variables = launch(job.context.settings, compiler.info)

        def run(output: str) -> None:
            job.run(compiler.writing(argv, output), launcher, variables, cwd, response_file=True)

        try:
            draft = side_files.make_object(job, compiler, words, run)
        except StepFailed:
            job.output += "".join(_hints(job, found, chosen))
            job.output += _include_hint(job, folders)
            raise
        finally:
            job.output = name_real_headers(_name_real_includes(job, found), job.root)
        for path in made:
            written = f"{fresh}/{os.path.basename(path)}"
            if not os.path.exists(disk.absolute(written)):
                raise StepFailed(f"the compiler did not write {os.path.basename(path)}")
            job.deliver(written, path)
            unforeseen = compiler.unforeseen_file(path)
            written = f"{fresh}/{os.path.basename(unforeseen)}"
            if unforeseen not in made and os.path.isfile(disk.absolute(written)):
                side_files.adopt(job, path, [unforeseen])
                job.deliver(written, unforeseen)
    job.deliver(draft, product)


def _compiler(job: Job) -> FortranCompiler:
    return fortran_compiler(job.context.compilers[job.step.language])


def _read(job: Job, path: str) -> str:
    job.saw(path)
    with open(job.disk.absolute(path), "rb") as stream:
        return statements.decode(stream.read())


def _preprocess(job: Job, compiler: FortranCompiler, words: Words) -> str | None:
    command = compiler.scanning(job.step.argv, job.scratch(".d"), job.scratch(".i"))
    try:
        job.run(command, response_file=True)
    except StepFailed:
        return None
    finally:
        job.output = ""
    text = statements.decode(os.fsencode(job.take_scratch(".i")))
    if read := parse_depfile(job.take_scratch(".d")):
        includes.watch(job, words, read, compiler.info.include_dirs)
    else:
        includes.watch_unlisted(job, words, text)
    return text


def _adopt_facts(job: Job, found: Scan) -> None:
    """The compiler reads what the scan read, unless that has changed since."""
    job.unsettled |= not found.sound
    for key, value in found.facts.items():
        job.facts.setdefault(key, value)
        job.unsettled |= job.disk.value(key) != value
        if key[0] == CONTENT and job.disk.changed_since(key[1:], job.started):
            job.unsettled = True


def _choose(job: Job, file: str, place: Place, folders: Words) -> str | None:
    """The module file that a source is meant to read. None is left to the compiler."""
    for path in job.step.inputs:
        if os.path.basename(path) == file:
            return path
        unforeseen = _compiler(job).unforeseen_file(path)
        if os.path.basename(unforeseen) == file and job.disk.kind(unforeseen) == FILE:
            job.saw(unforeseen)
            return unforeseen
    published = f"{BUILD_AREA.include}/{file}"
    owner = job.owned.owners.get(published, "") if job.disk.kind(published) == FILE else ""
    if owner.startswith(BESIDE):
        owner = job.owned.owners.get(owner.removeprefix(BESIDE), "")
    maker = UnitId.from_record(owner)
    if owner and (owner in job.step.text.split("\n") or maker.target == "include"):
        job.saw(published)
        return published
    searches.look(job.disk, BUILD_AREA.include, file, job.facts)
    allowed = [folder for folder in folders if not owner or folder != BUILD_AREA.include]
    found = searches.first(job.disk, [job.root, *allowed], [file], job.facts)
    if found in job.step.text.split("\n"):
        cause = (
            f"{title(file)} is in the release, but the package that overrides it does not give it"
        )
        refuse(job, str(Fault(place, cause, "stop using it, or put it back in that package")))
    if found:
        job.saw(found)
    if owner:
        if not found:
            # It may or may not be complete by now, and a build must not depend on luck.
            target, package = maker.target, maker.package
            cause = f"{title(file)} is made by the {target} target of '{package}', "
            remedy = f"add {package} to the dependencies; modules cannot be used against a cycle"
            if maker != UnitId("lib", package) or job.step.name.startswith(f"compile:{package}/"):
                remedy = "move the module into a library that this source can use"
            refuse(job, str(Fault(place, cause + "which this source does not wait for", remedy)))
        job.saw(published)
    return found


def _pin(job: Job, chosen: dict[str, str | None], folders: Words, fresh: str) -> str:
    """A working directory in which the chosen module files come first; empty if they do anyway.

    They do not when, say, a compilation by hand has left an old one beside the source.
    """
    absolute = job.disk.absolute

    def is_shadowed(file: str, path: str) -> bool:
        for folder in (job.root, folders[0], fresh, *folders[1:]):
            if f"{folder.rstrip('/')}/{file}" == path:
                return False
            if os.path.exists(absolute(f"{folder}/{file}")):
                return True
        return False

    if not any(path and is_shadowed(file, path) for file, path in chosen.items()):
        return ""
    cwd = f"{fresh}/pinned"
    os.mkdir(absolute(cwd))
    for name, path in {BUILD: BUILD, **chosen}.items():
        if path:
            os.symlink(absolute(path), absolute(f"{cwd}/{name}"))
    return cwd


def _name_real_includes(job: Job, found: Scan) -> str:
    """gfortran calls an INCLUDE file by its name alone, which no editor can open."""

    def real(match: re.Match[str]) -> str:
        for key in found.facts:
            if key[0] == CONTENT and key.endswith(f"/{match[2]}"):
                return match[1] + os.path.realpath(job.disk.absolute(key[1:]))
        return match[0]

    return _LOCATION.sub(real, job.output)


def _hints(job: Job, found: Scan, chosen: dict[str, str | None]) -> Iterator[str]:
    for file, place in found.needs.items():
        if chosen[file] is None and file in job.output:
            cause = f"neither this package nor its dependencies provide {title(file)}"
            remedy = "list the source that defines it, or add its package to the dependencies"
            yield f"{Fault(place, cause, remedy)}\n"


def _include_hint(job: Job, folders: Words) -> str:
    """Code from other systems names INCLUDE files in any letter case, and without a package."""
    if not (match := _NO_INCLUDE.search(job.output)):
        return ""
    wanted, disk = match[1], job.disk
    parent, name = os.path.split(wanted)
    with disk.unrecorded():
        for folder in folders:
            for other in disk.listing(os.path.join(folder, parent).rstrip("/")):
                if other != name and other.lower() == name.lower():
                    return f"{os.path.join(parent, other)} differs only in letter case\n"
        for base in disk.listing(BUILD_AREA.include):
            if disk.kind(f"{BUILD_AREA.include}/{base}/{wanted}") == FILE:
                return f"a published file is named with its package: INCLUDE '{base}/{wanted}'\n"
    return ""
