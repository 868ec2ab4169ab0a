"""Has `worker.py` solve, install and download, and keeps logins out of all that comes back."""

import importlib.util
import io
import json
import os
import re
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ctenv.addresses import split_login, without_logins
from ctenv.errors import NOWHERE, BuildError, Fault, Place, refusal
from ctenv.externals.sources.conda import condarc
from ctenv.externals.sources.conda.condarc import Channel, Condarc
from ctenv.externals.store.download import Mirrors, progress_bar
from ctenv.processes import LOG, Group, describe_status

Package = Mapping[str, Any]

_MOST_LINES = 25
_UNREACHABLE = "check the channel's name, and the mirror, proxy and certificates in your .condarc"


class Client:
    """`given` are the channels that the user named, which may carry logins."""

    def __init__(self, given: Sequence[str], mirrors: Mirrors, environ: Mapping[str, str]) -> None:
        self.given, self.mirrors, self.environ = given, mirrors, environ

    def channels(self, names: Sequence[str] = ()) -> list[Channel]:
        require_extra()
        settings = Condarc(self.environ)
        asked = names or self.given or [condarc.DEFAULT_CHANNEL]
        found = (each for name in asked for each in settings.channels(name, self.given))
        return list({channel.name: channel for channel in found}.values())

    def solve(self, channels: Sequence[Channel], **request: Any) -> dict[str, Any]:
        """`chosen` gives the package of each wanted external that the channels have."""
        for channel in channels:
            self._require_reachable(channel)
        names = ", ".join(channel.name for channel in channels)
        _say(f"solving for {', '.join(request['wanted'])} in {names}")
        request |= {"do": "solve", "priority": Condarc(self.environ).priority}
        with tempfile.TemporaryDirectory(prefix="ctenv-conda-") as folder, Group() as group:
            answer = self._ask(group, folder, channels, request, lambda _: None)
        if "conflict" in answer:
            remedy = f"{answer['conflict']}\nwiden a range, or add a channel with --channel"
            raise refusal(f"no set of packages in {names} has all that is asked", remedy)
        if "error" in answer:
            remedy = f"{answer['error']}\n{_UNREACHABLE}"
            raise BuildError(Fault(NOWHERE, f"cannot read the packages of {names}", remedy))
        for package in answer["packages"]:
            package |= {"url": condarc.public(package["url"])} if "url" in package else {}
        return answer

    def install(self, packages: Sequence[Package], prefix: str, stage: str, group: Group) -> None:
        """The packages are unpacked in `stage`, and nothing is kept anywhere else."""
        self._transfer(group, stage, packages, {"do": "install", "prefix": prefix})

    def download(self, packages: Sequence[Package], target: str) -> list[str]:
        with tempfile.TemporaryDirectory(prefix="ctenv-conda-") as folder, Group() as group:
            self._transfer(group, folder, packages, {"do": "download", "folder": target})
        return [os.path.join(target, package["file"]) for package in packages]

    def _transfer(
        self, group: Group, folder: str, packages: Sequence[Package], request: dict[str, Any]
    ) -> None:
        channels = self.channels(list(dict.fromkeys(package["channel"] for package in packages)))
        packages = [self._mirrored(package) for package in packages]
        remote = {p["channel"] for p in packages if not p.get("url", "").startswith("file:")}
        for channel in channels:
            if channel.name in remote:
                self._require_reachable(channel)
        total = sum(package.get("size", 0) for package in packages)
        _say(f"getting {len(packages)} package{'s' * (len(packages) != 1)}, {_megabytes(total)}")
        with progress_bar("conda", total) as show:
            tell = show if sys.stderr.isatty() else _in_lines(total)
            answer = self._ask(group, folder, channels, request | {"packages": packages}, tell)
        if "conflict" in answer:
            remedy = f"{answer['conflict']}\nsolve for this machine with --from conda --fresh"
            raise refusal("these conda packages cannot run here", remedy)
        if "error" in answer:
            cause = f"cannot {request['do']} the conda packages"
            raise BuildError(Fault(NOWHERE, cause, answer["error"]))

    def _mirrored(self, package: Package) -> Package:
        paths = (
            Path(os.path.abspath(f), package["file"]) for f in self.mirrors.places if "://" not in f
        )
        path = next((path for path in paths if path.is_file()), None)
        return {**package, "url": path.as_uri()} if path else package

    def _require_reachable(self, channel: Channel) -> None:
        address = "".join(channel.addresses[:1])
        if address.startswith("file:"):
            folder = condarc.folder_of(address)
            if not os.path.isdir(f"{folder}/noarch"):
                remedy = "a channel is a folder that has noarch/repodata.json"
                raise refusal("is not a conda channel", remedy, Place(folder))
        elif self.mirrors.offline:
            remedy = "name a folder with --channel, or use --locked with --mirror DIR"
            raise refusal(f"--offline rules out the channel {channel.name}", remedy)

    def _ask(
        self,
        group: Group,
        folder: str,
        channels: Sequence[Channel],
        request: Mapping[str, Any],
        tell: Callable[[int], None],
    ) -> dict[str, Any]:
        addresses = {c.name: condarc.public("".join(c.addresses[:1])) for c in channels}
        Path(folder, "request.json").write_text(json.dumps({**request, "channels": addresses}))
        argv = [sys.executable, "-P", os.path.join(os.path.dirname(__file__), "worker.py"), folder]
        output = _Output(tell)
        variables = self._variables(channels) | {"TMPDIR": folder, "RATTLER_CACHE_DIR": folder}
        status, _ = group.run(argv, folder, variables, kept=LOG, log=output)
        if status:
            said = output.getvalue().decode(errors="replace").strip().split("\n")[-5:]
            answer = {"error": "\n".join([f"py-rattler failed: {describe_status(status)}", *said])}
        else:
            answer = json.loads(Path(folder, "answer.json").read_text())
        return answer | {k: _shown(answer[k]) for k in ("error", "conflict") if k in answer}

    def _variables(self, channels: Sequence[Channel]) -> dict[str, str]:
        """Rattler writes each package's address into the prefix. So it is given addresses with no
        secret in them, and learns of a token as it would of a mirror.
        """
        import tomli_w

        settings, mirrors = Condarc(self.environ), {}
        for channel in channels:
            remote = [f"{split_login(a)[0]}/" for a in channel.addresses if a.startswith("http")]
            if remote and remote != [own := f"{condarc.public(channel.addresses[0])}/"]:
                mirrors[own] = remote
        config = {
            "mirrors": mirrors,
            "tls-no-verify": not settings.verifies,
            "tls-root-certs": "system",
        }
        secrets = {"config": tomli_w.dumps(config), "logins": condarc.logins(channels)}
        return {
            **self.environ,
            **settings.variables(channels),
            "PYTHONPATH": require_extra(),
            "CTENV_CONDA_SECRETS": json.dumps(secrets),
        }


class _Output(io.BytesIO):
    """Takes the reports of progress out of the worker's output."""

    def __init__(self, tell: Callable[[int], None]) -> None:
        super().__init__()
        self.show, self.received, self.rest = tell, 0, b""

    def write(self, data: Any) -> int:
        *lines, self.rest = (self.rest + data).split(b"\n")
        for line in filter(None, lines):
            if report := re.fullmatch(rb"\.received (-?\d+)", line):
                self.received += int(report[1])
                self.show(self.received)
            else:
                super().write(line + b"\n")
        return len(data)


def require_extra() -> str:
    """The folder that py-rattler is installed in."""
    rattler, yaml = map(importlib.util.find_spec, ("rattler", "yaml"))
    if not (rattler and rattler.origin and yaml):
        raise refusal(
            f"conda packages need {'PyYAML' if rattler else 'py-rattler'}, which is not installed",
            "pip install 'ctenv-build[conda]'",
        )
    return os.path.dirname(os.path.dirname(rattler.origin))


def _in_lines(total: int) -> Callable[[int], None]:
    """For a log: a line for each tenth, where there is enough to wait for."""
    step, shown = max(total // 10, 10_000_000), 0

    def tell(done: int) -> None:
        nonlocal shown
        if done // step > shown:
            shown = done // step
            _say(f"{_megabytes(done)} of {_megabytes(total)}")

    return tell


def _shown(text: str) -> str:
    lines = without_logins(condarc.TOKEN.sub(r"\1", text)).strip().split("\n")
    kept = [line.rstrip() for line in lines if line.strip()]
    return "\n".join(kept[:_MOST_LINES] + ["..."] * bool(kept[_MOST_LINES:]))


def _megabytes(size: int) -> str:
    return f"{size / 1e6:.{int(size < 1e7)}f} MB"


def _say(text: str) -> None:
    print(f"conda: {text}", file=sys.stderr, flush=True)
