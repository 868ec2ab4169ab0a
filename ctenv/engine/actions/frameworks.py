"""Has GoogleTest and Catch2 report each of a program's cases, and reads what they wrote."""

import contextlib
import mmap
import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, iterparse

# With any of these, a user has said where Catch2's report goes, or has asked for something else.
_CATCH_REPORTING = re.compile(r"-[rohl?]|--(reporter|out|help|list-)")
_LONGEST_REPORT = 64 << 20
_LONGEST_OUTPUT = 16 << 10
CATCH_QUESTION = "--libidentify"
CATCH_SKIPPED_ALL = 4


class Case(NamedTuple):
    name: str
    status: str
    message: str = ""
    seconds: float = 0
    output: str = ""


def variables(folder: str) -> dict[str, str]:
    """Any GoogleTest program that the test runs writes a file of its own there."""
    return {"GTEST_OUTPUT": f"xml:{folder}/"}


def may_be_catch(program: str, arguments: Sequence[str]) -> bool:
    """Only its answer to CATCH_QUESTION tells, as its `main` may keep the arguments from Catch2."""
    if any(map(_CATCH_REPORTING.match, arguments)):
        return False
    with open(program, "rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as image:
        return image.find(CATCH_QUESTION.encode()) >= 0 or image.find(b"\0libCatch2") >= 0


def catch_arguments(answer: str, folder: str) -> list[str]:
    version = re.search(r"(?m)^framework: +Catch.*\nversion: +(\d+)", answer)
    if not version:
        return []
    if int(version[1]) < 3:
        # It has one reporter at a time, so its usual output is lost.
        return ["--reporter", "xml", "--out", f"{folder}/catch.xml", "--durations", "yes"]
    return ["--reporter", "console", "--reporter", f"xml::out={folder}/catch.xml", "-d", "yes"]


def read_cases(folder: str) -> list[Case]:
    """Each MPI rank reports every case, which has failed if it did on any."""
    cases: dict[str, Case] = {}
    for name in sorted(os.listdir(folder)):
        for case in _cases_in(f"{folder}/{name}"):
            if case.name not in cases or case.status == "failed":
                cases[case.name] = case._replace(output=case.output[:_LONGEST_OUTPUT])
    return list(cases.values())


def _cases_in(path: str) -> Iterator[Case]:
    """A program that crashed has left only the start of its report."""
    with contextlib.suppress(ParseError, ValueError, OSError), open(path, "rb") as stream:
        for _, element in iterparse(stream) if os.path.getsize(path) < _LONGEST_REPORT else ():
            if element.tag in ("testcase", "TestCase"):
                yield (_of_google if element.tag == "testcase" else _of_catch)(element)
                element.clear()


def _of_google(element: Element) -> Case:
    name = f"{element.get('classname')}.{element.get('name')}"
    failures, skips = element.findall("failure"), element.findall("skipped")
    is_skipped = skips or element.get("status") == "notrun"
    status = "failed" if failures else "skipped" if is_skipped else "passed"
    output = "\n".join((part.text or "").strip() for part in (*failures, *skips))
    return Case(name, status, _one_line(output), float(element.get("time", 0)), output)


def _of_catch(element: Element) -> Case:
    result = element.find("OverallResult")
    result = Element("OverallResult") if result is None else result
    status = "passed" if result.get("success") == "true" else "failed"
    if status == "passed" and result.get("skips", "0") != "0":
        status = "skipped"
    said = "\n".join(_catch_messages(element)) if status != "passed" else ""
    printed = (_content(result, tag) for tag in ("StdOut", "StdErr"))
    output = "\n".join(filter(None, [said, *printed]))
    seconds = float(result.get("durationInSeconds", 0))
    return Case(element.get("name", ""), status, _one_line(said), seconds, output)


def _catch_messages(element: Element) -> Iterator[str]:
    for part in element.iter():
        place, text = f"{part.get('filename')}:{part.get('line')}", (part.text or "").strip()
        if part.tag == "Expression" and part.get("success") == "false":
            check = f"{part.get('type', '')}({_content(part, 'Original')})"
            yield f"{place}: {check} with {_content(part, 'Expanded')}"
        elif part.tag in ("Exception", "FatalErrorCondition", "Failure", "Skip"):
            yield f"{place}: {text}"
        elif part.tag in ("Info", "Warning"):
            yield text


def _content(element: Element, tag: str) -> str:
    return element.findtext(tag, "").strip()


def _one_line(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= 300 else line[:297] + "..."
