"""All that is asked of py-rattler. `client.py` runs this file as a program.

Rattler works in threads that Python cannot stop, and reads proxies and certificates from the
environment. In a process of its own it can be given those, and it ends when ctenv is interrupted.

The one argument is a folder with `request.json`, which then gets `answer.json`. Lines of output
that start with a dot report progress.
"""

import asyncio
import hashlib
import json
import os
import sys
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import rattler
from rattler.exceptions import SolverError
from rattler.install import InstallerReporter
from rattler.package import BuildString
from rattler.package_streaming import download_to_path

Data = dict[str, Any]

# What installing a package needs of its record, and what says which package it is.
_KEPT = (
    *("name", "version", "build", "build_number", "subdir"),
    *("noarch", "size", "depends", "python_site_packages_path"),
)
# The features that each level of x86-64 adds, as Linux calls them.
_LEVELS = {
    "x86_64_v2": "cx16 lahf_lm popcnt sse4_1 sse4_2 ssse3",
    "x86_64_v3": "abm avx avx2 bmi1 bmi2 f16c fma movbe xsave",
    "x86_64_v4": "avx512bw avx512cd avx512dq avx512f avx512vl",
}
_AT_ONCE = 8


class Worker:
    def __init__(self, folder: Path, request: Data, secrets: Data) -> None:
        self.folder, self.request = folder, request
        self.config = rattler.Config.from_toml(secrets["config"])
        if secrets["logins"]:
            self.config.set("authentication-override-file", _in_memory(secrets["logins"]))
        self.client = rattler.Client.from_config(self.config)
        self.channels = {
            name: rattler.Channel(address or name) for name, address in request["channels"].items()
        }

    async def solve(self) -> Data:
        """`wanted` must be there, unless no channel has it. `limits` bind what comes anyway."""
        gateway = rattler.Gateway(self.folder / "index", client=self.client)
        wanted, channels = self.request["wanted"], list(self.channels.values())
        offered = await gateway.query(
            channels,
            [rattler.Subdir.current(), "noarch"],
            {package for item in wanted.values() for package in item["packages"]},
            recursive=False,
            channel_relations="disabled",
        )
        there = {record.name.normalized for records in offered for record in records}
        chosen = {
            name: package
            for name, item in wanted.items()
            if (package := next((p for p in item["packages"] if p in there), ""))
        }
        try:
            records = await rattler.solve(
                channels,
                [f"{package} {wanted[name]['condition']}" for name, package in chosen.items()],
                gateway,
                locked_packages=[self._record(each) for each in self.request["preferred"]],
                virtual_packages=self._machine(),
                channel_priority=rattler.ChannelPriority[self.request["priority"]],
                constraints=self.request["limits"],
                channel_relations="disabled",
            )
        except SolverError as error:
            return {"conflict": str(error)}
        return {"chosen": chosen, "packages": [self._described(record) for record in records]}

    async def install(self) -> Data:
        if unmet := self._unmet():
            return {"conflict": "\n".join(unmet)}
        packages = self.request["packages"]
        records = [self._record(package) for package in packages]
        for package, record in zip(packages, records, strict=True):
            # Rattler checks only what it downloads.
            if record.url.startswith("file:"):
                _check(package, _path(record.url))
        reporter = _Reporter()  # type: ignore[abstract]
        await rattler.install(
            records,
            self.request["prefix"],
            self.folder / "packages",
            installed_packages=[],
            execute_link_scripts=True,
            show_progress=False,
            client=self.client,
            reporter=reporter,
        )
        return {"error": reporter.failure} if reporter.failure else {}

    async def download(self) -> Data:
        turn = asyncio.Semaphore(_AT_ONCE)

        async def fetch(package: Data) -> None:
            url, target = self._record(package).url, Path(self.request["folder"], package["file"])
            part = target.with_name(f"{target.name}.{os.getpid()}.part")
            try:
                async with turn:
                    if url.startswith("file:"):
                        part.write_bytes(_path(url).read_bytes())
                    else:
                        await download_to_path(self.client, url, part)
                _check(package, part)
                part.replace(target)
            finally:
                part.unlink(missing_ok=True)
            _say("received", package.get("size", 0))

        await asyncio.gather(*map(fetch, self.request["packages"]))
        return {}

    def _machine(self) -> list[rattler.GenericVirtualPackage]:
        """With the processor's level and not its model, so that a lock file suits its peers too."""
        overrides = rattler.VirtualPackageOverrides.from_env()
        if "CONDA_OVERRIDE_ARCHSPEC" not in os.environ and (level := _processor_level()):
            overrides.archspec = rattler.Override.string(level)
        found = rattler.VirtualPackage.detect(overrides, self.folder / "machine")
        return [each.into_generic() for each in found]

    def _unmet(self) -> list[str]:
        """A lock file may come from a machine of another kind, or with a newer C library."""
        here, unmet = str(rattler.Subdir.current()), []
        has = {each.name.normalized: each for each in self._machine()}
        for package in self.request["packages"]:
            if package["subdir"] not in (here, "noarch"):
                return [f"{package['name']} is for {package['subdir']}, and this machine is {here}"]
            for need in package.get("depends", ()):
                if need.startswith("__"):
                    name = need.split()[0].rstrip("<>=!,.*0123456789")
                    if not _meets(has.get(name), need):
                        own = f"has {has[name]}" if name in has else "has none"
                        unmet.append(f"{package['name']} needs {need}, and this machine {own}")
        return unmet

    def _described(self, record: rattler.RepoDataRecord) -> Data:
        data = json.loads(record.to_json())
        bases = {channel.base_url: name for name, channel in self.channels.items()}
        base = max((base for base in bases if record.channel.startswith(base)), key=len)
        package = {key: data[key] for key in _KEPT if key in data}
        package |= {"channel": bases[base], "file": record.file_name}
        if unquote(record.url) != unquote(f"{base}{record.subdir}/{record.file_name}"):
            package["url"] = record.url
        if checksum := next((key for key in ("sha256", "md5") if data.get(key)), ""):
            return package | {checksum: data[checksum]}
        raise ValueError(f"{bases[base]} gives no checksum for {record.file_name}")

    def _record(self, package: Data) -> rattler.RepoDataRecord:
        fields = {key: package[key] for key in _KEPT if key in package}
        fields |= {key: bytes.fromhex(package[key]) for key in ("sha256", "md5") if key in package}
        fields["build"] = BuildString.new_unchecked(package["build"])
        record = rattler.PackageRecord(**fields)
        base = self.channels[package["channel"]].base_url
        url = package.get("url") or f"{base}{package['subdir']}/{package['file']}"
        return rattler.RepoDataRecord(record, package["file"], url, base)


class _Reporter(InstallerReporter):
    """Its base ignores all else that rattler reports."""

    def __init__(self) -> None:
        self.received: list[int] = []
        self.failure = self.script = ""

    def on_download_start(self, cache_entry: int) -> int:
        self.received.append(0)
        return len(self.received) - 1

    def on_download_progress(self, download_idx: int, progress: int, total: int | None) -> None:
        more = progress - self.received[download_idx]
        if more >= 1 << 20 or progress == total:
            self.received[download_idx] = progress
            _say("received", more)

    def on_post_link_start(self, package_name: str, script_path: str) -> int:
        self.script = f"the post-link script of {package_name}"
        return 0

    def on_post_link_complete(self, index: int, success: bool) -> None:
        self.failure = self.failure or ("" if success else f"{self.script} failed")


def _say(word: str, number: int) -> None:
    os.write(1, f"\n.{word} {number}\n".encode())


def _meets(have: rattler.GenericVirtualPackage | None, need: str) -> bool:
    if have is None:
        return False
    # A processor also runs what is built for the levels below its own.
    levels = ["x86_64", *_LEVELS]
    build = str(have.build_string)
    builds = levels[: levels.index(build) + 1] if build in levels else [build]
    version = str(have.version)
    records = (
        rattler.PackageRecord(have.name, version, BuildString.new_unchecked(b), 0, "noarch")
        for b in builds
    )
    return any(record.matches(rattler.MatchSpec(need)) for record in records)


def _processor_level() -> str:
    info = Path("/proc/cpuinfo")
    if os.uname().machine != "x86_64" or not info.exists():
        return ""
    flags, reached = set(info.read_text().partition("\n\n")[0].split()), "x86_64"
    for level, features in _LEVELS.items():
        if not flags.issuperset(features.split()):
            break
        reached = level
    return reached


def _path(url: str) -> Path:
    return Path(unquote(urlsplit(url).path))


def _check(package: Data, path: Path) -> None:
    kind = "sha256" if "sha256" in package else "md5"
    with open(path, "rb") as stream:
        if hashlib.file_digest(stream, kind).hexdigest() != package[kind]:
            raise ValueError(f"{package['file']} does not have the expected {kind} checksum")


def _in_memory(logins: Data) -> str:
    """Rattler takes logins only from a file. This one is on no disk."""
    table = {host: {"BasicHTTP": {"username": u, "password": p}} for host, (u, p) in logins.items()}
    descriptor = os.memfd_create("logins")
    os.write(descriptor, json.dumps(table).encode())
    return f"/proc/self/fd/{descriptor}"


def main(folder: Path) -> None:
    # Neither is for the scripts that packages run.
    secrets = json.loads(os.environ.pop("CTENV_CONDA_SECRETS"))
    del os.environ["PYTHONPATH"]
    request = json.loads((folder / "request.json").read_text())
    try:
        answer = asyncio.run(getattr(Worker(folder, request, secrets), request["do"])())
    except Exception as error:
        answer = {"error": str(error) or type(error).__name__}
    (folder / "answer.json").write_text(json.dumps(answer))
    # After a failure, rattler's threads are still at work, and would hold up an orderly exit.
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
