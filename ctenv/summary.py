"""Many faults in about a screenful: grouped by cause, with the most packages first."""

import re
from collections.abc import Collection, Iterable, Mapping

from ctenv.errors import NOWHERE, CtenvError, Fault

# Up to this many lines are shown as they are.
_FEW = 40
_SCREENFUL = 28
_WIDTH = 98
_PARTICULARS = re.compile(r"'[^']*+'|(?<=: ).*|(?<!\S)(?=\S*?[/.\d_])\S++|\b[A-Z]{2,}\b")


class Summarised(CtenvError):
    """Prints as `brief`, and keeps every fault for those who ask."""

    def __init__(self, faults: Iterable[Fault], brief: Iterable[Fault]) -> None:
        super().__init__(*faults)
        self.brief = tuple(brief)

    def __str__(self) -> str:
        return "\n".join(map(str, self.brief))


def in_brief(
    concerns: Mapping[Fault, Collection[str]],
    missing: Mapping[Fault, str],
    verb: str,
    head: str,
    tail: str,
    room: int = _SCREENFUL,
) -> list[Fault]:
    """`concerns` has each fault's packages, and `missing` the external that a fault misses.

    A few faults come back as they are. Otherwise `head` and `tail` go round an example of each
    cause, for as many causes as have `room`.
    """
    if len(concerns) <= _FEW and sum(map(_height, concerns)) <= _FEW:
        return sorted(concerns)
    alike: dict[str, list[Fault]] = {}
    for fault in sorted(concerns, key=lambda fault: (-len(concerns[fault]), fault)):
        cause = "" if fault in missing else _PARTICULARS.sub("*", fault.cause)
        alike.setdefault(cause, []).append(fault)
    counts = {cause: _count(concerns[f] for f in faults) for cause, faults in alike.items()}
    shown = [Fault(NOWHERE, head)] if head else []
    left = 0
    for cause in sorted(alike, key=lambda cause: -counts[cause]):
        first, *others = faults = alike[cause]
        extent = f"{verb} {counts[cause]:,} package{'s' * (counts[cause] != 1)}"
        if not cause:
            shown.append(_externals([missing[fault] for fault in faults], extent))
            continue
        extent = f"with {len(others):,} more like it, this {extent}" if others else f"this {extent}"
        remedy = first.remedy.splitlines()
        # Where a remedy is long, its last line is the advice.
        example = first._replace(remedy="\n".join([*remedy[-2:], extent]))
        if sum(map(_height, (*shown, example))) < room and not left:
            shown.append(example)
        else:
            left += 1
    more = f"and {left} more cause{'s' * (left != 1)}; " if left else ""
    return [*shown, Fault(NOWHERE, more + tail)]


def brief_warnings(
    faults: Collection[Fault], owners: Mapping[Fault, Collection[str]], missing: Mapping[Fault, str]
) -> list[Fault]:
    """Those of no package are kept whole."""
    concerns = {fault: owners[fault] for fault in faults if fault in owners}
    tail = f"`ctenv check -v` lists all {len(concerns):,}"
    brief = in_brief(concerns, missing, "concerns", "", tail, _SCREENFUL // 2)
    if len(brief) == len(concerns):
        return list(faults)
    return [*(fault for fault in faults if fault not in owners), *brief]


def wrapped(names: Iterable[str]) -> list[str]:
    import textwrap

    return textwrap.wrap(" ".join(names), _WIDTH, break_on_hyphens=False, break_long_words=False)


def _externals(names: list[str], extent: str) -> Fault:
    names = list(dict.fromkeys(names))
    return Fault(
        NOWHERE,
        f"{len(names):,} external{'s are' if names[1:] else ' is'} missing, which {extent}:",
        "\n".join([*wrapped(names), "to get them, run `ctenv pkg install --missing`"]),
    )


def _count(groups: Iterable[Collection[str]]) -> int:
    return len(set[str]().union(*{id(group): group for group in groups}.values()))


def _height(fault: Fault) -> int:
    return 1 + len(fault.remedy.splitlines())
