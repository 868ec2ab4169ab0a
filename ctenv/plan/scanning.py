"""What the scanners of all languages share."""

from collections.abc import Iterator, Mapping

from ctenv.errors import Fault
from ctenv.model.graph import Graph
from ctenv.model.layout import BUILD_AREA, package_area
from ctenv.plan.compiling import Compilation
from ctenv.plan.steps import Step


def scan_path(object_file: str) -> str:
    """Scans are kept among the package's own files, even when the object is a product."""
    top, _, rest = object_file.partition(f"{BUILD_AREA.lib}/")
    if not top:
        base, _, name = rest.partition("/")
        object_file = f"{package_area(base)}/objects/{name}"
    return f"{object_file.removesuffix('.o')}.scan"


def scan_of(compiling: Step, compilation: Compilation, action: str, text: str) -> Step:
    """The step that scans a source as `compiling` would read it."""
    return compiling._replace(
        name=f"scan:{compilation.package.name}/{compilation.label}",
        action=action,
        outputs=(scan_path(compilation.object),),
        text=text,
    )


def refused(compiling: Step, fault: Fault | str) -> Step:
    """Stands in for a compilation that the scans have shown to be impossible."""
    return compiling._replace(action="compiler.refuse", text=str(fault))


def circles(needs: Mapping[str, Mapping[str, str]]) -> Iterator[tuple[list[str], list[str], str]]:
    """`needs` has, for each source, the source that makes each module that it needs.

    Gives the sources that are caught, one way round them, and the module that this starts with.
    """
    graph = Graph({label: [m for m in own.values() if m in needs] for label, own in needs.items()})
    for members, cycle in zip(graph.cyclic_sets, graph.cycles(), strict=True):
        module = next(name for name, maker in needs[cycle[0]].items() if maker == cycle[1])
        yield list(members), list(cycle), module
