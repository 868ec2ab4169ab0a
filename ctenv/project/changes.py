"""Which files git says have changed."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence

from ctenv import git
from ctenv.errors import Fault, Place, refusal


def since(roots: Sequence[str], revision: str) -> tuple[set[str], list[Fault]]:
    """The real paths that differ from a revision, committed or not; and roots outside git."""
    tops: dict[str, None] = {}
    outside = []
    for root in roots:
        if top := _git(root, "rev-parse", "--show-toplevel"):
            tops[top.removesuffix("\n")] = None
        else:
            remedy = "git cannot read it as part of a repository"
            outside.append(Fault(Place(root), "is taken to be unchanged", remedy))
    if not tops:
        raise refusal(
            "--changed-since: no source folder is in a repository that git can read",
            "leave the option out: tests that passed are not run again anyway",
        )
    return {path for top in tops for path in _changed(top, revision)}, outside


def _changed(top: str, revision: str) -> Iterator[str]:
    commit = _git(top, "rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}")
    if not commit:
        remedy = "give a branch, a tag or a commit; a shallow clone may need `git fetch`"
        raise refusal(f"--changed-since: there is no revision '{revision}'", remedy, Place(top))
    index = os.path.join(top, (_git(top, "rev-parse", "--git-path", "index") or "").rstrip("\n"))
    with tempfile.TemporaryDirectory() as folder:
        # `git diff` refreshes the index, and a source tree is never written to.
        if os.path.isfile(index):
            shutil.copy2(index, f"{folder}/index")
        for words in (
            ("diff", "--name-only", "--no-renames", "-z", commit.strip(), "--"),
            ("ls-files", "--others", "--exclude-standard", "-z"),
        ):
            listed = _git(top, *words, index=f"{folder}/index")
            if listed is None:
                raise refusal(f"`git {words[0]}` failed", "see what `git status` says", Place(top))
            yield from (f"{top}/{name.rstrip('/')}" for name in listed.split("\0") if name)


def _git(folder: str, *words: str, index: str = "") -> str | None:
    """What git printed, or None if it failed."""
    environment = git.environment()
    if index:
        environment["GIT_INDEX_FILE"] = index
    try:
        done = subprocess.run(["git", "-C", folder, *words], env=environment, capture_output=True)
    except FileNotFoundError:
        raise refusal("--changed-since needs git", "install it: apt-get install git") from None
    return None if done.returncode else os.fsdecode(done.stdout)
