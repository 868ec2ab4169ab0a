"""What a package and each of its constituents get from the packages that they use."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence

from ctenv.errors import Fault, Place
from ctenv.formats.cmt import standard
from ctenv.formats.cmt.constituents import Constituent
from ctenv.formats.cmt.reading import Reading, Use
from ctenv.formats.cmt.symbols import Symbols, Trace
from ctenv.formats.cmt.tree import Member, accepts
from ctenv.formats.description import Description


def include_dirs(reading: Reading, member: Member, symbols: Symbols) -> Iterator[str]:
    """A package's `include_dirs` and `include_path`, which is `src` unless it says otherwise."""
    if not member.requirements:
        return
    path = reading.include_path.get(member.name)
    for edit in [*reading.include_dirs.get(member.name, ()), *filter(None, [path])]:
        if edit.private and symbols.public_only:
            continue
        trace = Trace()
        text = symbols.expand(edit.value(symbols.tags), trace)
        if member is reading.current:
            reading.blockers += trace.faults
            for name in trace.undefined if text.strip() else ():
                cause = f"'{name}' is not defined, so this folder is not searched for headers"
                reading.warnings.append(Fault(edit.place, cause, "define it with `macro`"))
        if "`" in text or "$(" in text:
            yield text
        elif not trace.undefined and text.strip() != "none":
            folders = (folder.strip("\"'") for folder in text.split())
            yield from (os.path.join(standard.masked(member.cmt), f) for f in folders if f)
    if path is None:
        yield standard.masked(f"{member.root}/src")


def define_use_macros(reading: Reading) -> None:
    """`includes`, `use_cppflags` and the like, which are known only when all has been read."""
    current = reading.current
    names = reading.visible([current.name])
    for name in standard.PER_PACKAGE:
        reading.standard[f"use_{name}"] = _joined(reading, names, name)
    reading.standard["use_includes"] = _includes(reading, names[1:])
    reading.standard["includes"] = _includes(reading, names[:1]) + " $(use_includes)"


def define_constituent_macros(reading: Reading, constituent: Constituent) -> None:
    """`<constituent>_use_cppflags` and the like, which add what `-import` asks for."""
    members = [_imported(reading, short) for short in constituent.imports]
    usual = set(reading.visible([reading.current.name]))
    known = [member.name for member in members if member and member.name in reading.members]
    names = [name for name in reading.visible(known) if name not in usual]
    for name in standard.PER_PACKAGE:
        text = f"$(use_{name}) {_joined(reading, names, name)}"
        reading.standard[f"{constituent.name}_use_{name}"] = text
    reading.standard[f"{constituent.name}_use_includes"] = _includes(reading, names)


def _joined(reading: Reading, names: Iterable[str], macro: str) -> str:
    macros = (f"{reading.members[name].short}_{macro}" for name in names)
    return "".join(f" $({name}) " for name in macros if name in reading.edits)


def _includes(reading: Reading, names: Iterable[str]) -> str:
    symbols = reading.symbols()
    folders = (d for name in names for d in include_dirs(reading, reading.members[name], symbols))
    return " ".join(f"-I{folder}" for folder in dict.fromkeys(folders))


def _imported(reading: Reading, short: str) -> Member | None:
    used = (member for member in reading.members.values() if member.short == short)
    return next(used, None) or reading.tree.lookup(short, "")


def _name(reading: Reading, short: str, member: Member | None) -> str:
    """The name to depend on, which for an absent package is one that will be reported."""
    return (
        member.name if member else reading.tree.external(short) or re.sub(r"[^\w.+-]", "_", short)
    )


def _is_absent(reading: Reading, use: Use) -> bool:
    return not use.member and not reading.tree.external(use.short)


def product_needs(reading: Reading, constituent: Constituent) -> dict[str, Place]:
    """A product's own dependencies: its imports, and the absent packages that it would get."""
    uses = reading.uses[reading.current.name]
    needs = {
        _name(reading, use.short, None) or "_": use.place
        for use in uses
        if use.imported and _is_absent(reading, use)
    }
    for short in constituent.imports:
        if (member := _imported(reading, short)) is not reading.current:
            needs.setdefault(_name(reading, short, member), constituent.place)
    return needs


def describe_uses(
    reading: Reading, products: Sequence[Constituent], description: Description
) -> None:
    """`products` are those of the default build, for which an absent package is an error."""
    imported = {short for product in products for short in product.imports}
    keys = ("depends", "private_depends", "run_depends")
    found: dict[str, tuple[int, Place]] = {}
    for use in reading.uses[reading.current.name]:
        if _is_absent(reading, use):
            if not (products and use.imported) and use.short not in imported:
                description.warnings.append(_absence(use))
            elif reading.tree.context.settings.uses:
                cause = f"the sources of '{use.short}' are not here, so its macros are not read"
                remedy = "if a release provides it, add its sources or a stand-in with --source"
                description.warnings.append(Fault(use.place, cause, remedy))
            continue
        if use.member and not accepts(use.version, use.member.version):
            cause = f"asks for {use.short} {use.version}, but gets {use.member.version}"
            fault = Fault(use.place, cause, "put a root with that version first in --source")
            is_binding = products and use.member.root != use.member.folder
            (description.blockers if is_binding else description.warnings).append(fault)
        if use.member and not use.imported and _leads_back(reading, use.member):
            continue
        name, rank = _name(reading, use.short, use.member), use.private if use.imported else 2
        found[name] = min(found.get(name, (rank, use.place)), (rank, use.place))
    for name, (rank, place) in found.items():
        description.add((keys[rank],), name, place)


def _leads_back(reading: Reading, member: Member) -> bool:
    """CMT allows such a circle, and a use that imports nothing can be left out to break it."""
    return reading.current.name in reading.visible([member.name], imported_only=False)


def _absence(use: Use) -> Fault:
    folder = os.path.join(use.offset.lstrip("/"), use.short)
    return Fault(
        use.place,
        f"no package or external named '{use.short}': going on without it",
        f"run `ctenv pkg add {use.short} PREFIX`, or write {folder}/cmt/requirements to stand in",
    )
