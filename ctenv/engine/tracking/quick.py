"""Answers "nothing to do" before anything else is imported.

The ledger writes this list from its own record: the requests that are complete, and the witness
of every fact that they rest on. Only the standard library's built-in modules may be used here.
"""

import marshal
import os

from ctenv.installation.places import STATE

QUICK = f"{STATE}/quick"
# A list made by another copy of ctenv says nothing about this one's plans.
MAKER = __file__


def request_key(words: list[str]) -> str:
    """A command's words, without those that cannot change what it makes."""
    kept, skip = [], False
    for word in words:
        if word in ("-j", "--jobs"):
            skip = True
        elif skip and word.isdigit() and int(word):
            skip = False
        elif word not in ("-k", "-v", "-q") and not (word[:2] == "-j" and word[2:].isdigit()):
            kept.append(word)
    return "" if skip or "-j0" in words else "\0".join(kept)


def is_complete(root: str, request: str, seen: dict[str, tuple[int, ...] | None]) -> bool:
    """Every signature that was taken is left in `seen`, so that no file is examined twice."""
    try:
        with open(f"{root}/{QUICK}", "rb") as stream:
            maker, made_at, requests, paths, saved = marshal.loads(stream.read())
        if maker != MAKER or made_at != root or request not in requests:
            return False
        current = signatures(root, paths)
    except (OSError, ValueError, EOFError, TypeError, MemoryError):
        return False
    if current == saved:
        return True
    seen.update(zip(paths, current, strict=True))
    return False


def signatures(root: str, paths: list[str]) -> list[tuple[int, ...] | None]:
    found: list[tuple[int, ...] | None] = []
    add, stat = found.append, os.stat
    folder = os.open(root, os.O_RDONLY)
    try:
        for path in paths:
            try:
                s = stat(path, dir_fd=folder)
                add((s.st_size, s.st_mtime_ns, s.st_ctime_ns, s.st_ino))
            except OSError:
                add(None)
    finally:
        os.close(folder)
    return found
