"""`doit dumpdb`, which never loads a dodo.py and so must be a plug-in to know of the ledger.

doit imports this module for its help too, in any project, so the engine is imported late.
"""

import os
import pprint
from typing import Any

from doit import cmd_dumpdb

from ctenv.installation import places


class DumpDB(cmd_dumpdb.DumpDB):  # type: ignore[misc]
    """In an installation, prints what each step last saw. Anywhere else it is doit's own."""

    def execute(self, options: dict[str, Any], words: list[str]) -> None:
        named = options["dep_file"] != cmd_dumpdb.opt_depfile["default"]
        if named or not os.path.isfile(places.SETTINGS):
            super().execute(options, words)
            return
        from ctenv.engine.tracking.ledger import Ledger

        ledger = Ledger(os.path.realpath("."))
        print(f"ctenv's ledger has {len(ledger.steps)} steps")
        for name in sorted(ledger.steps):
            print(f"{name} -> {pprint.pformat(ledger.facts(name), indent=4, width=100)}")
