"""Writes the file of a `[[configure]]` entry."""

import json
import os
import re
import textwrap
from typing import Any

from ctenv.disk import digest
from ctenv.engine.actions import checking, files
from ctenv.engine.inputs import git_state
from ctenv.engine.running.job import Job
from ctenv.formats import templates
from ctenv.model import placeholders
from ctenv.model.configuration import Value

_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")


def write(job: Job) -> None:
    order = json.loads(job.step.text)
    receipt, log, made = job.step.outputs
    refusals = {macro: checking.refusal(job, path) for macro, path in order["answers"].items()}
    values = {macro: Value("1" if said is None else None) for macro, said in refusals.items()}
    values |= _fixed(job, order)
    if path := order["template"]:
        with open(job.disk.absolute(path), "rb") as stream:
            text = templates.filled(os.fsdecode(stream.read()), values, path)
    else:
        text = templates.header(values)
    files.write_text(job, made, text)
    files.write_text(job, log, "".join(map(_entry, refusals, refusals.values())))
    files.write_text(job, receipt, json.dumps({made: digest(os.fsencode(text))}))


def _fixed(job: Job, order: dict[str, Any]) -> dict[str, Value]:
    values = {macro: Value(*value) for macro, value in order["values"]}
    named = (found for v in values.values() for found in placeholders.found_in(v.text or ""))
    fields = sorted({field for name, field in named if name == "git"})
    known: dict[str, str] = order["placeholders"]
    from_git = {"describe": known["version"] or "unknown"}
    from_git |= git_state.ask(job, order["source"], fields) if fields else {}

    def lookup(name: str, field: str) -> str:
        return from_git.get(field, "") if name == "git" else known[name]

    return {
        macro: value._replace(text=value.text and placeholders.fill(value.text, lookup))
        for macro, value in values.items()
    }


def _entry(macro: str, said: str | None) -> str:
    if said is None:
        return f"{macro}: yes\n"
    return f"{macro}: no\n{textwrap.indent(_COLOUR.sub('', said), '    ')}"
