"""Tries the quick answer, and only then loads the command line proper."""

from ctenv.engine.tracking import quick
from ctenv.installation import places

NOTHING_TO_DO = "nothing to do"


def start(argv: list[str]) -> int:
    directory, words = (argv[1], argv[2:]) if argv[:1] == ["-C"] and argv[1:] else (None, argv)
    seen: dict[str, tuple[int, ...] | None] = {}
    if words[:1] in (["build"], ["install"]):
        root = places.search(directory)
        if root and quick.is_complete(root, quick.request_key(words), seen):
            print(NOTHING_TO_DO)
            return 0
    from ctenv.cli.main import main

    return main(argv, seen)
