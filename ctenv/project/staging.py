"""Puts a package's generators in order with its products, some of which may be their tools."""

import dataclasses
import functools
from collections.abc import Iterator, Mapping, Sequence

from ctenv.errors import Fault, did_you_mean
from ctenv.model import placeholders
from ctenv.model.generation import GENERATED, Generation, Tool, generated_folder
from ctenv.model.graph import Graph, reachable
from ctenv.model.package import Package, Product
from ctenv.model.product_kinds import PRODUCT_KINDS

# The folders in which each placeholder finds its tool.
_KINDS = {"program": ("bin", "scripts"), "library": ("lib",)}


class Toolbox:
    """Finds the products that commands name."""

    def __init__(self, packages: Mapping[str, Package], graph: Graph) -> None:
        self.packages, self.graph = packages, graph

    @functools.cached_property
    def by_name(self) -> dict[str, list[Tool]]:
        """Those furthest downstream first."""
        tools: dict[str, list[Tool]] = {}
        for name in reversed(self.graph.order):
            package = self.packages[name]
            for product in package.products:
                if not (product.is_test or product.is_object):
                    for word in (product.name, *product.also):
                        tool = Tool(name, product.traits.folder, word, product.file)
                        tools.setdefault(word, []).append(tool)
            for script in package.scripts:
                if not script.path.startswith(GENERATED):
                    tool = Tool(name, "scripts", script.name, script.name)
                    tools.setdefault(script.name, []).append(tool)
        return tools

    def find(self, user: str, name: str, kind: str) -> Tool | None:
        """`kind` is a key of _KINDS, or empty for any."""
        found = [t for t in self.by_name.get(name, ()) if not kind or t.folder in _KINDS[kind]]
        within = reachable(self.graph.edges, [user]) if found else set()
        found.sort(key=lambda tool: tool.folder not in _KINDS["program"])
        return next((tool for tool in found if tool.package in within), None)

    def missing(self, user: str, name: str, kind: str) -> tuple[str, str]:
        """The cause and the remedy."""
        cause = f"neither '{user}' nor its dependencies make the {kind or 'tool'} '{name}'"
        others = [tool.package for tool in self.by_name.get(name, ()) if tool.package != user]
        remedy = "depend on the package that makes it; for a test dependency, add for_tests = true"
        if others:
            return cause, f"add '{others[0]}' to `run_depends`"
        return cause, did_you_mean(name, self.by_name.keys() - {name}, remedy)


def stage(
    package: Package,
    runs: Sequence[Generation],
    late: Mapping[str, bool | None],
    toolbox: Toolbox,
    faults: list[Fault],
) -> Package:
    """The package with its generations. `late` has what the description said of each."""
    faults += _shared_outputs(runs)
    by_name = {run.name: _with_tools(package, run, toolbox, faults) for run in runs}
    products = {_node(product.kind, product.name): product for product in package.products}
    edges = _edges(package, by_name, products)
    graph = Graph(edges)
    for cycle in graph.cycles():
        if run := next((by_name[node] for node in cycle if node in by_name), None):
            cause = "these need each other: " + " -> ".join(node.strip() for node in cycle)
            remedy = "give the generator's program sources that it does not generate itself"
            faults.append(Fault(run.generator.place, cause, remedy))

    _place_runs(package, by_name, graph, late)
    rounds: dict[str, int] = {}
    needed = reachable(edges, (name for name, run in by_name.items() if not run.late))
    for node in filter(needed.__contains__, graph.order):
        # A tool is built in the round after the one that generates its sources.
        after = (rounds.get(n, 0) + (node in products and n in by_name) for n in edges[node])
        rounds[node] = max([int(node in products), *after])
    return dataclasses.replace(
        package,
        products=tuple(
            p._replace(round=rounds.get(_node(p.kind, p.name), 0)) for p in package.products
        ),
        generations=tuple(run._replace(round=rounds.get(n, 0)) for n, run in by_name.items()),
    )


def _node(kind: str, name: str) -> str:
    """No run's name starts with a space."""
    return f" {kind} {name}"


def _shared_outputs(runs: Sequence[Generation]) -> Iterator[Fault]:
    makers: dict[str, Generation] = {}
    keepers = [run for run in runs if run.generator.keep]
    for run in runs:
        generator = run.generator
        for name in filter(None, (*generator.outputs, generator.keep)):
            first = makers.setdefault(name, run)
            inside = (k for k in keepers if name.startswith(f"{k.generator.keep}/"))
            if other := next(inside, first if first is not run else None):
                yield Fault(
                    generator.place,
                    f"'{run.name}' generates {name}, and so does '{other.name}' "
                    f"({other.generator.place})",
                    "rename one of the inputs or outputs",
                )


def _with_tools(
    package: Package, run: Generation, toolbox: Toolbox, faults: list[Fault]
) -> Generation:
    generator = run.generator
    named = [found for text in generator.texts for found in placeholders.found_in(text)]
    wanted = [*(("", name) for name in generator.tools), *(n for n in named if n[0] in _KINDS)]
    first = generator.command[0] if generator.command else ""
    first = next(iter(first.split()), "") if generator.shell else first
    tools = [toolbox.find(package.name, first, "program")]
    for kind, name in wanted:
        tools.append(toolbox.find(package.name, name, kind))
        if tools[-1] is None:
            faults.append(Fault(generator.place, *toolbox.missing(package.name, name, kind)))
    return run._replace(tools=tuple(dict.fromkeys(filter(None, tools))))


def _edges(
    package: Package, runs: Mapping[str, Generation], products: Mapping[str, Product]
) -> dict[str, list[str]]:
    edges = {}
    for name, run in runs.items():
        own = {(tool.folder, tool.file) for tool in run.tools if tool.package == package.name}
        tools = (n for n, p in products.items() if (p.traits.folder, p.file) in own)
        edges[name] = [*run.follows, *(n for n in tools if not products[n].is_object)]
    linkable = [name for name, kind in PRODUCT_KINDS.items() if kind.is_linkable]
    for node, product in products.items():
        files = [*(source.path for source in product.sources), *product.objects]
        used = (_node(kind, name) for name in product.uses for kind in linkable)
        edges[node] = [*_makers(package, runs, files), *(n for n in used if n in products)]
    return edges


def _makers(package: Package, runs: Mapping[str, Generation], paths: Sequence[str]) -> list[str]:
    top = generated_folder(package.base) + "/"
    names = [path.removeprefix(top) for path in paths if path.startswith(top)]
    return [key for key, run in runs.items() if any(map(run.makes, names))] if names else []


def _place_runs(
    package: Package, runs: dict[str, Generation], graph: Graph, late: Mapping[str, bool | None]
) -> None:
    """A run is late if it says so, or if all that it makes is known to be for other uses."""
    top = generated_folder(package.base)
    other_uses = {file.path for file in (*package.scripts, *package.data, *package.data_folders)}
    other_uses.update(path for p in package.products for path in (p.run.script, *p.run.inputs))
    other_uses.update(path for r in runs.values() for path in (*r.inputs, *r.generator.needs))
    read = (runs[name] for run in runs.values() for name in run.follows if name in runs)
    commands = [text for run in runs.values() for text in run.generator.texts]
    for name in (name for run in read for name in run.generator.outputs):
        if any(GENERATED + name in text for text in commands):
            other_uses.add(f"{top}/{name}")
    early = set(_makers(package, runs, [header.path for header in package.headers]))
    groups: dict[str, set[str]] = {}
    for node in reversed(graph.order):
        run = runs.get(node)
        if run and node not in early:
            generator, said = run.generator, late.get(node, False)
            made = filter(None, (*generator.outputs, generator.keep))
            unseen = all(f"{top}/{name}" in other_uses for name in made)
            if unseen if said is None else said:
                group = run.group if groups.get(node, set()) <= {run.group} else ""
                runs[node] = run._replace(late=True, group=group)
                for need in run.follows:
                    groups.setdefault(need, set()).add(group)
                continue
        early.update(graph.edges[node])
