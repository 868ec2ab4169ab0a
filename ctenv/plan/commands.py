"""What the placeholders in a generator's or an action's command stand for."""

import os
from collections.abc import Iterable, Sequence

from ctenv.model import placeholders
from ctenv.model.generation import (
    COMPILER_PLACEHOLDERS,
    FLAG_PLACEHOLDERS,
    Generation,
    Tool,
    generated_folder,
)
from ctenv.model.layout import BUILD, BUILD_AREA, is_system
from ctenv.model.package import Package, Product
from ctenv.model.project import Project
from ctenv.plan.compiling import include_folders
from ctenv.plan.usage import Usages
from ctenv.shell.environment import for_build_area
from ctenv.toolchain.options import include


def tool_path(project: Project, tool: Tool) -> str:
    layout = project.bases.get(project.packages[tool.package].prebuilt) or BUILD_AREA
    return f"{getattr(layout, tool.folder)}/{tool.file}"


def files_of(project: Project, user: Package, tool: Tool) -> list[str]:
    """A tool, and the scripts and data of its package. What it loads is found as it runs."""
    package = project.packages[tool.package]
    layout = project.bases.get(package.prebuilt) or BUILD_AREA
    made = generated_folder(user.base) + "/"
    files = [(layout.scripts, f) for f in package.scripts] + [
        (layout.data, f) for f in package.data
    ]
    readable = [f"{top}/{file.name}" for top, file in files if not file.path.startswith(made)]
    return [tool_path(project, tool), *readable]


def environment(project: Project, package: Package, with_products: bool) -> dict[str, str]:
    """A command that names no tool of the tree must not come upon one that happens to be built."""
    names = project.graph.closure([package.name])
    variables = for_build_area(project, names, project.settings.step_environment)
    ours = BUILD_AREA.under(project.settings.root)
    for name in () if with_products else ("PATH", "LD_LIBRARY_PATH"):
        kept = [
            entry for entry in variables.pop(name, "").split(":") if entry and entry not in ours
        ]
        if kept:
            variables[name] = ":".join(kept)
    return variables


def for_package(
    project: Project, package: Package, usages: Usages, tools: Iterable[Tool]
) -> placeholders.Lookup:
    settings = project.settings

    def absolute(path: str) -> str:
        return os.path.normpath(os.path.join(settings.root, path))

    values = {
        **placeholders.of_package(
            package.base, package.version, absolute(package.folder), package.root
        ),
        **{kind: absolute(getattr(BUILD_AREA, kind)) for kind in ("include", "lib", "bin")},
        **{name: settings.compiler(language) for name, language in COMPILER_PLACEHOLDERS.items()},
        "build": absolute(BUILD),
        "generated": absolute(generated_folder(package.base)),
        "provider": absolute(package.folder),
    }
    for tool in tools:
        key = "library" if tool.folder == "lib" else "program"
        values[f"{key}:{tool.name}"] = absolute(tool_path(project, tool))

    def lookup(name: str, argument: str) -> str | Sequence[str] | None:
        if name != "cppflags" and name not in FLAG_PLACEHOLDERS:
            return values.get(f"{name}:{argument}" if argument else name)
        usage = usages.of(package, Product("object", "", ()))
        if name in FLAG_PLACEHOLDERS:
            words = (*settings.flags(FLAG_PLACEHOLDERS[name]), *getattr(usage.flags, name))
            # The command runs in a folder of its own.
            return tuple(f"@{absolute(w[1:])}" if w.startswith(f"@{BUILD}/") else w for w in words)
        folders = (*include_folders(project, package, usage.flags), *usage.external_includes)
        return (*usage.flags.cppflags, *(include(absolute(f)) for f in folders if not is_system(f)))

    return lookup


def for_generation(
    project: Project, package: Package, usages: Usages, run: Generation, work: str
) -> placeholders.Lookup:
    root, generator = project.settings.root, run.generator
    inputs = [os.path.join(root, path) for path in run.inputs]
    outputs = [os.path.relpath(name, generator.folder or ".") for name in generator.outputs]
    values: dict[str, str | Sequence[str]] = {
        **dict(generator.variables),
        **(placeholders.of_input(inputs[0]) if inputs else {}),
        "inputs": inputs,
        "output": outputs[0] if outputs else "",
        "outputs": outputs,
        "work": f"{root}/{work}",
        "provider": os.path.join(root, generator.provider),
    }
    general = for_package(project, package, usages, run.tools)

    def lookup(name: str, argument: str) -> str | Sequence[str] | None:
        key = f"{name}:{argument}" if argument else name
        return values[key] if key in values else general(name, argument)

    return lookup
