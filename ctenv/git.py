"""Fetches one commit of a git repository, with the user's own git and its configuration."""

import os
import re

from ctenv.errors import NOWHERE, BuildError, Fault, Place, refusal
from ctenv.processes import MESSAGES, Group

# A git hook's variables describe the repository that it runs in, which may be another.
_OF_A_HOOK = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY")
_COMMIT = re.compile(r"[0-9a-f]{40}|[0-9a-f]{64}")


def environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in _OF_A_HOOK}


def is_commit(text: str) -> bool:
    """Whether it is a commit's name in full."""
    return bool(_COMMIT.fullmatch(text))


def check_out(folder: str, address: str, names: list[str], place: Place = NOWHERE) -> str:
    """Fill an empty folder from the first of the refs or commits that exists. Gives the commit."""
    # Children have no terminal, so a question would wait for ever.
    silent = {"GIT_TERMINAL_PROMPT": "0", "SSH_ASKPASS": "false", "SSH_ASKPASS_REQUIRE": "force"}
    with Group() as group:

        def git(*words: str) -> tuple[int, str]:
            argv = ("git", "-c", "gc.auto=0", "-c", "core.hooksPath=/dev/null", *words)
            try:
                return group.run(argv, folder, silent | environment(), kept=MESSAGES)
            except FileNotFoundError:
                remedy = "install it: apt-get install git"
                raise refusal(f"fetching {address} needs git", remedy, place) from None

        def must(*words: str) -> None:
            status, said = git(*words)
            if status:
                remedy = "check the address, and that git can read it without asking for a password"
                lines = [*said.strip().splitlines()[-6:], remedy]
                raise BuildError(Fault(place, f"cannot fetch {address}", "\n".join(lines)))

        def commit_of(name: str) -> str:
            said = git("rev-parse", "-q", "--verify", "--end-of-options", f"{name}^{{commit}}")[1]
            return next(filter(is_commit, said.split()), "")

        must("init", "-q", ".")
        if git("fetch", "-q", "--depth=1", "--", address, names[0])[0] == 0:
            commit = commit_of("FETCH_HEAD")
        elif names == ["HEAD"]:
            must("fetch", "-q", "--", address, "HEAD")
            commit = commit_of("FETCH_HEAD")
        else:
            # Not every server gives out a single commit, and none knows a shortened name.
            every = ("+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*")
            must("fetch", "-q", "--update-head-ok", "--", address, *every)
            commit = next(filter(None, map(commit_of, names)), "")
        if commit:
            must("checkout", "-q", "--force", "--detach", commit)
            if os.path.exists(f"{folder}/.gitmodules"):
                # Their addresses may be relative to this one.
                update = ("submodule", "update", "-q", "--init", "--recursive")
                must("-c", f"remote.origin.url={address}", *update)
        return commit
