"""All that a report says, as plain data. Nothing is built or run to find it out."""

import json
from typing import Any

from ctenv.engine.output import verdicts
from ctenv.engine.output.display import plain
from ctenv.engine.tracking import history
from ctenv.engine.tracking.forecast import forecast
from ctenv.engine.tracking.ledger import Ledger
from ctenv.plan.steps import Step
from ctenv.plan.testing import TEST_ACTION
from ctenv.report import current_steps, timing, view, warned
from ctenv.session import Session


def gather(session: Session) -> dict[str, Any]:
    project, ledger = session.project, session.ledger
    plan, steps = taken = current_steps.take(session)
    notes = history.notes(session.root)
    stale = {item.step.name for item in forecast(ledger, plan)}
    timeline = history.timeline(session.root)
    costs = timing.header_costs(project, ledger, (step for _, step in steps), notes)
    return {
        "root": session.root,
        "profile": project.settings.profile,
        "graph": view.as_data(view.whole(project.packages, project.externals)),
        "blockers": sorted({str(f) for p in project.packages.values() for f in p.blockers}),
        "build": _build(timeline) if timeline else None,
        "headers": [cost._asdict() for cost in costs],
        "warnings": [said.as_data() for said in warned.gather(session, taken, notes)[0]],
        "tests": [
            _test(ledger, name, step, step.name in stale)
            for name, step in steps
            if step.action == TEST_ACTION
        ],
    }


def _build(timeline: history.Timeline) -> dict[str, Any]:
    return {
        "ended": timeline.ended,
        "seconds": round(max(span.end for span in timeline.spans), 4),
        "steps": [
            {
                "name": span.name,
                "package": span.package,
                "lane": lane,
                "start": round(span.start, 4),
                "seconds": round(span.end - span.start, 4),
                "failure": span.failure,
                "output": plain(span.output),
            }
            for lane, span in timing.lanes(timeline.spans)
        ],
        "critical_path": [span.name for span in timing.critical_path(timeline)],
    }


def _test(ledger: Ledger, package: str, step: Step, stale: bool) -> dict[str, Any]:
    """The last result. A pass from before a change to what the test reads is only "stale"."""
    test = {"name": verdicts.test_name(step), "package": package}
    try:
        with open(ledger.disk.absolute(step.outputs[0]), "rb") as stream:
            last = json.load(stream)
        status, message, output = (str(last[key]) for key in ("status", "message", "output"))
        seconds = float(last["seconds"])
    except (OSError, ValueError, KeyError, TypeError):
        status, message, output, seconds = "not run", "", "", 0
    if status == "passed" and stale:
        status, message = "stale", "it passed before the latest changes"
    return {
        **test,
        "status": status,
        "message": message,
        "seconds": seconds,
        "output": plain(output),
    }
