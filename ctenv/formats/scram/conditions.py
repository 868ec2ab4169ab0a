"""Settles <architecture> and its relatives, leaving the statements that apply."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ctenv.errors import Fault
from ctenv.formats.scram.markup import CONDITIONS, Element
from ctenv.model.settings import Settings

Subjects = Mapping[str, Sequence[str]]

_ARCHITECTURE = re.compile(r"[A-Za-z]\w*_(amd64|ia32|aarch64|ppc64le|riscv64|mic)_\w+")
_PROCESSORS = {"x86_64": "amd64", "i686": "ia32"}
_SUBJECTS = {"arch": "architecture", "cxxcompiler": "compiler"}


def machine(settings: Settings) -> dict[str, list[str]]:
    """What conditions on the platform are matched against."""
    compiler = "llvm" if "clang" in os.path.basename(settings.cxx) else "gcc"
    processor = os.uname().machine
    given = [tag for tag in settings.tags if _ARCHITECTURE.fullmatch(tag)]
    default = f"linux_{_PROCESSORS.get(processor, processor)}_{compiler}"
    return {"architecture": given or [default], "os": ["linux"], "compiler": [compiler]}


def settle(elements: Iterable[Element], subjects: Subjects, faults: list[Fault]) -> list[Element]:
    """A condition is replaced by what it holds, or by nothing."""
    settled = []
    for element in elements:
        if element.name in CONDITIONS:
            settled += settle(list(_branch(element, subjects, faults)), subjects, faults)
        else:
            settled.append(element._replace(children=settle(element.children, subjects, faults)))
    return settled


def _branch(condition: Element, subjects: Subjects, faults: list[Fault]) -> Iterator[Element]:
    subject = condition.name.removeprefix("if")
    values = subjects.get(_SUBJECTS.get(subject, subject))
    if values is None:
        remedy = "keep the statements that apply, and delete the condition"
        faults.append(Fault(condition.place, f"cannot decide {condition}", remedy))
        return
    active = _holds(condition, values, subject == "tool", faults)
    for child in condition.children:
        if child.name not in ("elif", "else"):
            if active:
                yield child
        elif active:
            return
        else:
            active = child.name == "else" or _holds(child, values, subject == "tool", faults)


def _holds(test: Element, values: Sequence[str], exact: bool, faults: list[Fault]) -> bool:
    text = test.get("name") or test.get("match") or test.get("value")
    pattern, negated = text.removeprefix("!"), text.startswith("!")
    if exact or text == test.get("value") != "":
        return negated != (pattern.lower() in (value.lower() for value in values))
    try:
        if not pattern or _could_run_away(pattern):
            raise re.error("it is empty or too intricate")
        return negated != any(re.search(pattern, value, re.IGNORECASE) for value in values)
    except (re.error, OverflowError, ValueError) as error:
        remedy = 'write a simple regular expression, such as name="slc6.*|el9"'
        faults.append(Fault(test.place, f"cannot match '{text[:60]}': {error}", remedy))
        return False


def _could_run_away(pattern: str) -> bool:
    """Repeated groups and long rows of wildcards take exponential time to fail."""
    wildcards = len(re.findall(r"(?<!\()[*+?{]", pattern))
    repeats_group = re.search(r"\)\s*[*+{]|\[\[|\(\?[^!=:]", pattern)
    return len(pattern) > 200 or wildcards > 6 or pattern.count("(") > 4 or bool(repeats_group)
