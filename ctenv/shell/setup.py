"""The files of `sbin/`.

A script for any shell only finds its own folder and evaluates what the engine there prints. The
engine, in POSIX awk, reads the table of operations, the registry and the environment. So looking
up, stacking and undoing are written once, and a script that fails has changed nothing.
"""

import os.path
import re
from collections.abc import Mapping
from types import MappingProxyType

import jinja2

from ctenv.model import versions
from ctenv.model.project import Project
from ctenv.shell import operations, private_paths, table

SHELLS = ("sh", "csh", "fish")
_FIELD_ESCAPES = str.maketrans({"%": "%25", "\t": "%09", "\n": "%0A"})


def scripts(project: Project, bundled: Mapping[str, str] = MappingProxyType({})) -> dict[str, str]:
    """The text of each file, by its name below `sbin/`.

    `bundled` gives, by an external's name, a folder in the installation that wins over the
    registry. The installation's own path appears only if `sbin` lies outside it.
    """
    sections = list(table.sections(project, bundled))
    externals = {section.package: section for section in sections if section.lookup}
    templates = _templates(project)
    files = {
        "engine.sh": templates.get_template("engine.sh.j2").render(),
        "engine.awk": templates.get_template("engine.awk.j2").render(),
        "operations.tsv": templates.get_template("operations.tsv.j2").render(sections=sections),
        "modulefile": templates.get_template("modulefile.j2").render(script="modulefile"),
    }

    def add(stem: str, chosen: list[table.Section]) -> None:
        changes = (row.operation for section in chosen for row in section.rows)
        names = sorted({change.name for change in changes if change.action != "alias"})
        wanted = [_key(section.package) for section in chosen] if stem.startswith("ext") else []
        for shell in SHELLS:
            script = f"{stem}.{shell}"
            files[script] = templates.get_template(f"script.{shell}.j2").render(
                script=script, variables=names, wanted=wanted, empty=not chosen
            )

    add("setup", sections)
    add("unsetup", sections)
    for name, used in table.externals_used(project).items():
        if project.packages[name].folder:
            keys = *operations.beneath(project, used), *used
            add(f"extsetup_{project.packages[name].base}", [externals[key] for key in keys])
    return files


def _key(name: str) -> str:
    """A name as a word that needs no quoting in any shell."""
    return re.sub(r"[^A-Za-z0-9_./+@-]", lambda match: f"%{ord(match[0]):02X}", name)


def _templates(project: Project) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(os.path.join(os.path.dirname(__file__), "templates")),
        undefined=jinja2.StrictUndefined,
        auto_reload=False,
        keep_trailing_newline=True,
        trim_blocks=True,
        lstrip_blocks=True,
        # The usual `{#` is everyday shell.
        comment_start_string="{##",
        comment_end_string="##}",
    )
    templates.filters.update(
        key=_key,
        field=lambda text: text.translate(_FIELD_ESCAPES),
        sh=lambda text: "'" + text.replace("'", "'\\''") + "'",
        csh=lambda text: re.sub(r"([^A-Za-z0-9_./+-])", r"\\\1", text),
        fish=lambda text: "'" + re.sub(r"(['\\])", r"\\\1", text) + "'",
        tcl=lambda text: '"' + re.sub(r'([][$"\\{}])', r"\\\1", text) + '"',
    )
    root, sbin = project.settings.root, os.path.normpath(project.settings.layout.sbin)
    outside = os.path.isabs(sbin) or sbin.split("/")[0] == ".."
    templates.globals.update(
        finder=templates.get_template("finder.sh").render(),
        sbin=os.path.normpath(os.path.join(root, sbin)) if outside else sbin,
        root=root if outside else os.path.relpath(root, os.path.join(root, sbin)),
        gates=private_paths.gates(project, project.settings.layout),
        to_top=private_paths.TO_TOP,
        stages=versions.STAGES,
        bases=list(project.bases),
        system_folder=operations.SYSTEM_FOLDER,
        default_path=operations.DEFAULT_PATH,
        searches_system=operations.SEARCHES_SYSTEM,
    )
    return templates
