"""What git says about the commit that a folder is at, and the files that decide it.

Only git's own small files are watched, and neither its index nor its folder, which `git status`
touches. So a build with nothing to do starts no git.
"""

import os
from collections.abc import Collection

from ctenv.disk import ABSENT, CONTENT, Disk
from ctenv.engine.running.job import Job

_QUESTIONS = {
    "describe": ("-c", "core.abbrev=auto", "describe", "--tags", "--always"),
    "commit": ("rev-parse", "HEAD"),
    "branch": ("branch", "--show-current"),
    "date": ("log", "-1", "--no-show-signature", "--format=%cs"),
}
_READ_ONLY = {"GIT_OPTIONAL_LOCKS": "0", "GIT_NO_LAZY_FETCH": "1", "GIT_NO_REPLACE_OBJECTS": "1"}
# By these git learns whether the user trusts a repository that is somebody else's.
_TRUST = ("HOME", "XDG_CONFIG_HOME", "SUDO_UID", "GIT_CONFIG_GLOBAL")
_DEEPEST_REF = 5


def ask(job: Job, folder: str, fields: Collection[str]) -> dict[str, str]:
    """Empty when no commit has the folder, as in a tarball that lies in another's repository."""
    folder = os.path.realpath(job.disk.absolute(folder))
    # The facts come first: whatever changes while git runs then makes the step stale.
    with job.disk.recording() as facts:
        found = _watch(job.disk, folder, with_tags="describe" in fields)
        program = job.disk.which("git", job.context.settings.program_path) if found else None
    job.facts.update(facts)
    if found and not program:
        job.output += f"warning: git was not found, so the commit of {folder} is not known\n"
    if not program:
        return {}
    environment = {name: os.environ[name] for name in _TRUST if name in os.environ} | _READ_ONLY

    def git(*words: str) -> str:
        return job.ask([program, "-C", folder, *words], environment).strip()

    # This lists nothing before the first commit, where most commands would fail.
    if not git("rev-list", "-1", "--ignore-missing", "HEAD", "--"):
        return {}
    if not git("ls-tree", "--name-only", "HEAD", "--", "."):
        return {}
    # A warning comes before the answer.
    return {field: git(*_QUESTIONS[field]).rpartition("\n")[2] for field in fields}


def _watch(disk: Disk, folder: str, with_tags: bool) -> bool:
    """False if the folder is in no repository."""
    own = _git_folder(disk, folder)
    if not own:
        return False
    # A worktree has its own HEAD, and shares the branches and tags.
    common = os.path.realpath(os.path.join(own, _text(disk, f"{own}/commondir")))
    head = _text(disk, f"{own}/HEAD")
    for _ in range(_DEEPEST_REF):
        if head.startswith("ref:"):
            head = _text(disk, f"{common}/{head.removeprefix('ref:').strip()}")
    shared = ["packed-refs", "shallow", "reftable/tables.list"]
    shared += [f"refs/tags/{tag}" for tag in disk.walk(f"{common}/refs/tags")] if with_tags else []
    for path in (f"{own}/reftable/tables.list", *(f"{common}/{name}" for name in shared)):
        disk.value(CONTENT + path)
    return True


def _git_folder(disk: Disk, folder: str) -> str:
    """In a worktree or a submodule, `.git` is a file that names it."""
    while True:
        path = os.path.join(folder, ".git")
        if disk.value(f"{CONTENT}{path}/HEAD") != ABSENT:
            return path
        if (named := _text(disk, path)).startswith("gitdir:"):
            return os.path.realpath(os.path.join(folder, named.removeprefix("gitdir:").strip()))
        if folder == "/":
            return ""
        folder = os.path.dirname(folder)


def _text(disk: Disk, path: str) -> str:
    try:
        return os.fsdecode(disk.read(path, 4096) or b"").strip()
    except PermissionError:
        return ""
