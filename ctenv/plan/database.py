"""`compile_commands.json`, for editors and analysers."""

import json

from ctenv.disk import Disk, digest
from ctenv.model.layout import BUILD
from ctenv.model.project import Project
from ctenv.plan.compiling import compilations, compile_step
from ctenv.plan.packages import is_built_here
from ctenv.plan.steps import Step, Unit, write
from ctenv.plan.usage import Usages


def database_unit(project: Project, usages: Usages) -> Unit:
    def expand(disk: Disk) -> list[Step]:
        entries = []
        for package in filter(is_built_here, project.packages.values()):
            for compilation in compilations(package):
                if compilation.source.language in project.compilers:
                    usage = usages.of(package, compilation.product)
                    step = compile_step(project, compilation, usage)
                    entry = {
                        "directory": project.settings.root,
                        "file": disk.absolute(compilation.source.path),
                        "arguments": [*step.argv, "-o", compilation.object],
                        "output": compilation.object,
                    }
                    entries.append(json.dumps(entry))
        text = "[\n" + ",\n".join(entries) + "\n]\n"
        return [write("write:compile_commands.json", f"{BUILD}/compile_commands.json", text)]

    return Unit("database", (), digest("".join(project.digests.values()).encode()), expand)
