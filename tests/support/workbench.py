"""A temporary home, source tree and installation, driven through the real `ctenv` program."""

import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from waiting import patience

REPOSITORY = Path(__file__).resolve().parents[2]
PROGRAMS = Path(sys.executable).parent
# Without these powers, root is bound by a file's mode and owner like anyone else.
_DROP = "-dac_override,-dac_read_search,-fowner"
PLAIN = ["setpriv", f"--bounding-set={_DROP}", f"--inh-caps={_DROP}"] * (os.geteuid() == 0)


def write(folder, files):
    """Write `{relative path: text or bytes}` below a folder."""
    for name, content in files.items():
        path = Path(folder) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, bytes):
            path.write_bytes(content)
        else:
            path.write_text(textwrap.dedent(content))


def snapshot(folder):
    """Everything below a folder: a file's bytes, a link's target, None for a folder."""
    return {
        str(path.relative_to(folder)): (
            os.readlink(path) if path.is_symlink() else None if path.is_dir() else path.read_bytes()
        )
        for path in sorted(Path(folder).rglob("*"))
    }


class Workbench:
    def __init__(self, top):
        self.top = Path(top)
        self.src = self.top / "src"
        self.inst = self.top / "inst"
        self.home = self.top / "home"
        self.src.mkdir(parents=True)
        self.home.mkdir()
        self.env = {
            "PATH": f"{PROGRAMS}:/usr/local/bin:/usr/bin:/bin",
            "HOME": str(self.home),
            "CTENV_REGISTRY": str(self.top / "registry"),
            "CTENV_STORE": str(self.top / "store"),
        }

    def write(self, files):
        write(self.src, files)

    def package(self, name, depends=(), body="return 1;", test=False, program=False):
        """A CTEST package whose one component defines `int <base>()`."""
        base = name.rpartition("/")[2]
        bases = [need.rpartition("/")[2] for need in depends]
        own = f'#include "{base}/{base}.h"\n'
        includes = own + "".join(f'#include "{b}/{b}.h"\n' for b in bases)
        files = {
            "VERSION": "1.0.0\n",
            "LIBDEPS": "".join(f"{need}\n" for need in depends),
            "COMPONENTS": f"{base}\n",
            f"{base}/{base}.h": f"int {base}();\n",
            f"src/{base}.cxx": f"{includes}int {base}() {{ {body} }}\n",
        }
        if test:
            files[f"src/{base}_t.cxx"] = f"{own}int main() {{ return {base}() > 0 ? 0 : 1; }}\n"
        if program:
            files["BINARIES"] = f"show_{base}\n"
            files[f"src/show_{base}.cxx"] = (
                f'{own}extern "C" int printf(const char*, ...);\n'
                f'int main() {{ printf("%d\\n", {base}()); }}\n'
            )
        write(self.src / name, files)

    def run(self, *argv, status=0, env=None, cwd=None):
        """Run a program and check its exit status. `.output` has both of its streams."""
        done = subprocess.run(
            [str(word) for word in argv],
            env={**self.env, **(env or {})},
            cwd=cwd or self.top,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=patience(300),
        )
        done.output = done.stdout + done.stderr
        assert "Traceback" not in done.output, done.output
        assert status is None or done.returncode == status, done.output
        return done

    def create(self, *options, **keywords):
        return self.run("ctenv", "create", self.inst, "--source", self.src, *options, **keywords)

    def ctenv(self, *argv, **keywords):
        return self.run("ctenv", "-C", self.inst, *argv, **keywords)

    def query(self, *argv, **keywords):
        return json.loads(self.ctenv(*argv, "--json", **keywords).stdout)

    def ran(self, *argv, **keywords):
        """The names of the steps that a command ran, sorted; `build` by default."""
        return sorted(step["name"] for step in self.query(*argv or ["build"], **keywords)["steps"])

    def output(self, *argv):
        """What a program prints in the build area's environment."""
        return self.ctenv("run", "--", *argv).stdout.strip()


@pytest.fixture
def bench(tmp_path):
    return Workbench(tmp_path)
