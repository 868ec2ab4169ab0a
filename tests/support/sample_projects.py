"""The projects in tests/projects, and what their expected.txt says. Its README has the format."""

import json
import re
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from workbench import snapshot

PROJECTS = Path(__file__).resolve().parents[1] / "projects"
EXPECTED = "expected.txt"
_KEYS = ("status", "says", "complains", "never says", "ran", "ran also", "never ran")


def copy_project(name, folder):
    ignore = shutil.ignore_patterns(EXPECTED)
    shutil.copytree(PROJECTS / name, folder, True, ignore, shutil.copy, dirs_exist_ok=True)


def project_files(name):
    """`{relative path: text}`, for tests that change a project before they write it."""
    files = snapshot(PROJECTS / name)
    return {p: text.decode() for p, text in files.items() if text is not None and p != EXPECTED}


@dataclass
class Command:
    place: str
    text: str
    stdout: list = field(default_factory=list)
    claims: dict = field(default_factory=dict)

    @property
    def status(self):
        return int(self.claims.get("status", [0])[0])


def read_commands(name):
    commands = []
    for number, line in enumerate((PROJECTS / name / EXPECTED).read_text().splitlines(), 1):
        key, _, value = line.partition(": ")
        if line.startswith("$ "):
            commands.append(Command(f"{name}/{EXPECTED}:{number}", line[2:]))
        elif line.startswith("> ") or line == ">":
            commands[-1].text += "\n" + line[2:]
        elif key in _KEYS:
            commands[-1].claims.setdefault(key, []).append(value)
        elif line and not line.startswith("# "):
            commands[-1].stdout.append(line)
    return commands


def run_command(bench, command):
    """Run one command in the installation's folder, and hold it to all that is expected of it."""
    claims = command.claims
    asks_steps = not claims.keys().isdisjoint({"ran", "ran also", "never ran"})
    sources = snapshot(bench.src)
    text = command.text + " --json" * asks_steps
    bench.inst.mkdir(exist_ok=True)
    shell = ["bash", "-e", "-o", "pipefail", "-c", text]
    done = bench.run(*shell, status=None, env={"TOP": str(bench.top)}, cwd=bench.inst)
    stdout, stderr = (s.replace(str(bench.top), "$TOP") for s in (done.stdout, done.stderr))
    seen = f"{command.place}\n$ {text}\n{stdout}{stderr}"

    assert done.returncode == command.status, seen
    if command.stdout:
        pattern = ".*".join(map(re.escape, "\n".join(command.stdout).split("...")))
        assert re.fullmatch(pattern, stdout.removesuffix("\n"), re.S), seen
    for phrase in claims.get("says", []):
        assert phrase in stdout + stderr, seen
    for phrase in claims.get("complains", []):
        assert phrase in stderr, seen
    for phrase in claims.get("never says", []):
        assert phrase not in stdout + stderr, seen
    if asks_steps:
        ran = sorted(step["name"] for step in json.loads(stdout)["steps"])
        if "ran" in claims:
            assert (ran or ["nothing"]) == sorted(claims["ran"]), seen
        assert set(claims.get("ran also", [])) <= set(ran), seen
        unwanted = tuple(claims.get("never ran", []))
        assert [name for name in ran if name.startswith(unwanted)] == [], seen
    if re.match(r"ctenv (?!init|new)", text):
        assert snapshot(bench.src) == sources, f"it changed the sources: {seen}"
