"""After any history of edits, the installed files are byte for byte those of a clean build.

CTENV_EDITS asks for a long run, and CTENV_SEED for other histories. A long run is a series of
histories with one seed after another. It goes on after a difference, and keeps its folder.
"""

import os
import shutil
import time
import traceback
from typing import NamedTuple

from build_history import WIDE, History
from workbench import Workbench


class Pace(NamedTuple):
    edits: int  # in one history
    most_between_builds: int
    share_compared: float
    rarity: int


SHORT = Pace(edits=48, most_between_builds=12, share_compared=1, rarity=1)
LONG = Pace(edits=250, most_between_builds=34, share_compared=0.25, rarity=11)

EDITS = int(os.environ.get("CTENV_EDITS", SHORT.edits))
SEED = int(os.environ.get("CTENV_SEED", "1"))


def live(history, pace, edits):
    history.install()
    while history.edits < edits:
        share = pace.share_compared
        for _ in range(history.chance.randint(1, pace.most_between_builds)):
            if history.edits < edits and history.step() in WIDE:
                # Look at once, or the next such edit would hide what this one has left stale.
                share *= 3
                break
        history.install()
        if history.chance.random() < share or history.edits == edits:
            history.compare()
    history.remove()


def test_incremental_builds_equal_clean_ones(tmp_path):
    pace = LONG if "CTENV_EDITS" in os.environ else SHORT
    seed, edits, comparisons, differences = SEED, 0, 0, []
    while edits < EDITS:
        with History(Workbench(tmp_path / str(seed)), seed, pace.rarity) as history:
            try:
                live(history, pace, min(pace.edits, EDITS - edits))
                shutil.rmtree(history.top)
            except Exception:
                where = f"seed {seed}, edit {history.edits}, in {history.top}"
                recent = ", ".join(history.log[-40:])
                differences.append(f"DIFFERENCE at {where}\n{recent}\n{traceback.format_exc()}")
                print(differences[-1], flush=True)
        edits += history.edits
        comparisons += history.comparisons
        print(
            f"{time.strftime('%X')} seed {seed}: so far {edits} edits, {comparisons} comparisons, "
            f"{len(differences)} differences, {sum(os.times()[:4]):.0f} s of processor time",
            flush=True,
        )
        assert history.edits and (pace is LONG or not differences), differences[-1]
        seed += 1
    assert not differences, "\n".join(differences)
