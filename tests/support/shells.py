"""Installations' `sbin` folders made from models, and real shells that source them."""

import os
import re
import shlex
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest
from waiting import patience

from ctenv.model.environment import Operation
from ctenv.model.graph import Graph
from ctenv.model.package import Dependency, External, Located, Package
from ctenv.model.project import Project
from ctenv.model.settings import Settings
from ctenv.shell.setup import scripts

SH = ["dash", "bash", "zsh", "ksh"]
CSH = ["tcsh", "bsd-csh"]
SHELLS = [*SH, *CSH, "fish"]
ONE_OF_EACH = ["bash", "tcsh", "fish"]
OPTIONS = {"zsh": ["-f"], "tcsh": ["-f"], "bsd-csh": ["-f"], "fish": ["--no-config"]}
PATH = "/usr/bin:/bin"
SHELLS_OWN = {"_", "SHLVL", "A__z", "_AST_FEATURES"}


def operation(line):
    """An operation, written as in ENVS."""
    name, sign, anchored, value = re.fullmatch(r"(\w+)([-+]?)=(=?)(.*)", line, re.S).groups()
    return Operation({"": "set", "-": "prepend", "+": "append"}[sign], name, value, bool(anchored))


def external(name, *envs, depends=(), **fields):
    fields = {"bindirs": ("bin",), "libdirs": ("lib",), **fields}
    changes = tuple(operation(line) if isinstance(line, str) else line for line in envs)
    described = External(name, envs=changes, **fields)
    return Package(name, name, f"/src/{name}", depends=needs(depends), external=described)


def package(name, *envs, depends=(), **fields):
    changes = tuple(operation(line) if isinstance(line, str) else line for line in envs)
    return Package(
        name, name, f"/src/{name}", depends=needs(depends), environment=changes, **fields
    )


def needs(depends):
    return tuple(Dependency(need) if isinstance(need, str) else need for need in depends)


def project(root, *packages, built=None, bases=None, **settings):
    """`built` gives the prefix and version at which the build saw an external."""
    by_name = {each.name: each for each in packages}
    graph = Graph({p.name: [need.name for need in p.all_depends] for p in packages})
    return Project(
        Settings(str(root), **settings),
        {name: by_name[name] for name in graph.order},
        graph,
        {p.name: tuple(need.name for need in p.depends if not need.test) for p in packages},
        {
            name: Located(by_name[name].external, str(prefix), version)
            for name, (prefix, version) in (built or {}).items()
        },
        bases=bases or {},
    )


def install(model, **options):
    """Write a project's scripts, and give their folder."""
    sbin = Path(model.settings.layout.under(model.settings.root).sbin)
    sbin.mkdir(parents=True, exist_ok=True)
    for name, text in scripts(model, **options).items():
        (sbin / name).write_text(text)
    return sbin


class Seen(NamedTuple):
    """The status of a session's step, and the environment after it."""

    status: int
    everything: dict

    @property
    def env(self):
        """Without the record that undoing needs."""
        return {k: v for k, v in self.everything.items() if not k.startswith("_CTENV_")}


class Machine:
    """A folder with a registry, in which shells are run."""

    def __init__(self, top):
        self.top = Path(top)
        self.registry = self.top / "registry"
        self.env = {"PATH": PATH, "HOME": str(self.top), "CTENV_REGISTRY": str(self.registry)}

    def register(self, name, version="-", folder=None):
        prefix = self.top / (folder or f"{name}-{version}".removesuffix("--"))
        prefix.mkdir(parents=True, exist_ok=True)
        text = self.registry.read_text() if self.registry.exists() else "# ctenv registry 1\n"
        self.registry.write_text(f"{text}{name}\t{version}\t{prefix}\n")
        return prefix

    def install(self, folder, *packages, **keywords):
        return install(project(self.top / folder, *packages, **keywords))

    def run(self, shell, text, env=None, options=()):
        """A variable whose value in `env` is None is left out."""
        script = self.top / "session"
        script.write_text(text + "\n")
        done = subprocess.run(
            [*shell.split(), *OPTIONS.get(shell, ()), *options, script],
            env={k: str(v) for k, v in {**self.env, **(env or {})}.items() if v is not None},
            executable=f"/usr/bin/{shell.split()[0]}",
            cwd=self.top,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=patience(120),
        )
        self.stdout, self.stderr = done.stdout, done.stderr
        return done

    def session(self, shell, *steps, env=None, options=(), quiet=True):
        """What is seen at the start and after each step.

        A step is the path of a script without its ending, a variable and its new value, in
        which `{}` is the old one and None unsets it, or a command.
        """
        status = "$?" if family(shell) == "sh" else "$status"
        lines = []
        for number, step in enumerate(["echo >/dev/null", *steps]):
            lines.append(_command(family(shell), step))
            lines.append(f"echo {status} >seen.{number}; /usr/bin/env -0 >>seen.{number}")
        done = self.run(shell, "\n".join([*lines, "echo finished"]), env, options)
        assert done.stdout.endswith("finished\n"), done.stdout + done.stderr
        assert not quiet or done.stderr == "", done.stderr
        return [_seen(self.top / f"seen.{number}") for number in range(len(steps) + 1)]


def family(shell):
    return "csh" if shell in CSH else "fish" if shell == "fish" else "sh"


def quote(kind, text):
    if kind == "fish":
        return "'" + re.sub(r"(['\\])", r"\\\1", text) + "'"
    quoted = shlex.quote(text)
    return re.sub(r"([!\n])", r"\\\1", quoted) if kind == "csh" else quoted


def _command(kind, step):
    if isinstance(step, str):
        return step
    if isinstance(step, Path):
        return f"{'.' if kind == 'sh' else 'source'} {quote(kind, f'{step}.{kind}')}"
    name, value = step
    if value is None:
        return {"sh": "unset ", "csh": "unsetenv ", "fish": "set -e "}[kind] + name
    word = f'"${name}"'.join(quote(kind, part) for part in value.split("{}"))
    start = {"sh": f"export {name}=", "csh": f"setenv {name} ", "fish": f"set -gx {name} "}
    return start[kind] + word


def _seen(file):
    status, _, text = os.fsdecode(file.read_bytes()).partition("\n")
    pairs = (entry.partition("=")[::2] for entry in text.split("\0") if entry)
    return Seen(int(status), {name: value for name, value in pairs if name not in SHELLS_OWN})


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)
