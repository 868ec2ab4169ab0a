"""The files that may steer a compiler's wrapper, such as mpif90, ccache or a site's script.

No wrapper lists them, so they are guessed, generously. A wrong guess costs only a question: when
one of them changes the compiler is asked again, and only another answer rebuilds anything.
"""

import os
import re
from collections.abc import Iterator

from ctenv.disk import CONTENT, Disk
from ctenv.model.settings import Settings

_COMMENT = re.compile(r"^\s*#.*", re.M)
_VARIABLE = re.compile(r"\$\{?(\w+)\}?")
# A path that follows a variable or a command's output most likely starts at the script's folder.
_PATH = re.compile(r"""(\$\w+"?|[)}`]"?|(?<![\w/.]))(/[\w.+@/-]+)""")
_WORD = re.compile(r"(?<![\w/$.+-])\w[\w.+-]*")
_SOURCED = re.compile(r"(?:^|[\s;])(?:\.|source)\s+(\S.*)", re.M)
_SYSTEM_PROGRAMS = ("/usr/bin", "/bin")
_NO_FILES = ("/dev/", "/proc/", "/sys/")
_LARGEST = 1 << 20
_MOST = 1000


class Surroundings:
    """Made before the wrapper runs, since what changes as it runs is only its log."""

    def __init__(self, settings: Settings, program: str) -> None:
        self._environment = settings.step_environment
        self._folders = [
            f for f in self._environment["PATH"].split(":") if f not in _SYSTEM_PROGRAMS
        ]
        self._changed: dict[str, int | None] = {}
        self._scripts: list[str] = []
        self._add(program)
        # OMPI_FC, MPICH_CXX and their like name the compiler that a wrapper calls.
        self._follow(" ".join(settings.environment.values()), program)
        prefix = os.path.dirname(os.path.dirname(os.path.realpath(program)))
        name = os.path.basename(program).partition(".")[0]
        self._add(f"{prefix}/share/openmpi/{name}-wrapper-data.txt", is_text=True)

    def watch(self, disk: Disk) -> list[str]:
        """Depend on them all. Returns the content of the scripts, which are wrappers themselves."""
        for path, before in self._changed.items():
            if before == _last_change(path):
                disk.value(CONTENT + path)
        return [disk.value(CONTENT + path) for path in self._scripts]

    def _add(self, path: str, is_text: bool = False) -> None:
        if path in self._changed or path.startswith(_NO_FILES) or len(self._changed) > _MOST:
            return
        try:
            if not os.path.isfile(path):
                if not os.path.exists(path):
                    self._changed[path] = None
                return
            if os.path.getsize(path) > _LARGEST and not os.access(path, os.X_OK):
                return
            self._changed[path] = _last_change(path)
            with open(path, "rb") as stream:
                is_script = stream.read(2) == b"#!"
                stream.seek(0)
                text = os.fsdecode(stream.read(_LARGEST)) if is_script or is_text else ""
        except OSError:
            return
        if is_script:
            self._scripts.append(path)
        self._follow(_COMMENT.sub("", text), path)

    def _follow(self, text: str, origin: str) -> None:
        text = _VARIABLE.sub(lambda match: self._environment.get(match[1], match[0]), text)
        for line in _SOURCED.findall(text):
            for path in self._named(line, origin):
                self._add(path, is_text=True)
        for path in self._named(text, origin):
            self._add(path)

    def _named(self, text: str, origin: str) -> Iterator[str]:
        homes = dict.fromkeys(map(os.path.dirname, (origin, os.path.realpath(origin))))
        for after, path in dict.fromkeys(_PATH.findall(text)):
            yield from (os.path.normpath(home + path) for home in (homes if after else [""]))
        for word in dict.fromkeys(_WORD.findall(text)):
            yield from filter(os.path.isfile, (f"{folder}/{word}" for folder in self._folders))


def _last_change(path: str) -> int | None:
    return os.stat(path).st_ctime_ns if os.path.isfile(path) else None
