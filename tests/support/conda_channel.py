"""A tiny conda channel that a test builds, and servers for it on loopback."""

import functools
import hashlib
import http.server
import io
import json
import platform
import ssl
import tarfile
import threading
from urllib.parse import urlsplit

import pytest

SUBDIR = {"x86_64": "linux-64"}.get(platform.machine(), f"linux-{platform.machine()}")
# Stands for the prefix in a text file, until the package is installed.
PLACEHOLDER = "/opt/placeholder_placeholder_placeholder"


class Channel:
    def __init__(self, bench, name="site"):
        self.bench, self.folder = bench, bench.top / "channels" / name
        self.url = self.folder.as_uri()
        self.servers = []
        self.records = {SUBDIR: {}, "noarch": {}}
        self._index()

    def add(self, name, version="1.0", files=None, depends=(), build="0", subdir=SUBDIR):
        """A package. Unless it is given `files`, it has one program that prints its version."""
        files = files or {f"bin/{name}": f"#!/bin/sh\necho {name} {version}\n"}
        files = {
            path: text.encode() if isinstance(text, str) else text for path, text in files.items()
        }
        record = {"name": name, "version": version, "build": build, "build_number": 0}
        record |= {"depends": list(depends), "subdir": subdir}
        record |= {"noarch": "generic"} if subdir == "noarch" else {}
        paths = [
            {"_path": path, "path_type": "hardlink", **_sums(data, "size_in_bytes")}
            | ({"prefix_placeholder": PLACEHOLDER, "file_mode": "text"} if moves else {})
            for path, data in files.items()
            for moves in [PLACEHOLDER.encode() in data]
        ]
        files["info/index.json"] = json.dumps(record).encode()
        files["info/paths.json"] = json.dumps({"paths_version": 1, "paths": paths}).encode()
        archive = self.folder / subdir / f"{name}-{version}-{build}.tar.bz2"
        with tarfile.open(archive, "w:bz2") as tar:
            for path, data in files.items():
                member = tarfile.TarInfo(path)
                member.size, member.mtime = len(data), 1_700_000_000
                member.mode = 0o755 if path.startswith(("bin/", "lib/")) else 0o644
                tar.addfile(member, io.BytesIO(data))
        self.records[subdir][archive.name] = record | _sums(archive.read_bytes(), "size")
        self._index()
        return archive

    def _index(self):
        for subdir, records in self.records.items():
            (self.folder / subdir).mkdir(parents=True, exist_ok=True)
            data = {"info": {"subdir": subdir}, "packages": records, "packages.conda": {}}
            (self.folder / subdir / "repodata.json").write_text(json.dumps(data))

    def pkg(self, *argv, **keywords):
        return self.bench.run("ctenv", "pkg", *argv, **keywords)

    def install(self, *argv, **keywords):
        """What `pkg install --json` says, by name."""
        words = ("install", *argv, "--from", "conda", "--channel", self.url, "--json")
        return {item["name"]: item for item in json.loads(self.pkg(*words, **keywords).stdout)}

    def serve(self, authorization="", token="", certificate=None):
        """Serves the folder of all channels, to proxy requests too. `.asked` has each request."""

        class Handler(http.server.SimpleHTTPRequestHandler):
            def send_head(self):
                server.asked.append(self.path)
                path = urlsplit(self.path).path
                is_known = self.headers.get("Authorization", "") == authorization
                if not is_known or (token and not path.startswith(f"/t/{token}/")):
                    return self.send_error(401)
                self.path = path.removeprefix(f"/t/{token}")
                return super().send_head()

            def log_message(self, *arguments):
                pass

        handler = functools.partial(Handler, directory=self.folder.parent)
        server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler)
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(*certificate)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        # A client hangs up on the requests that it no longer needs.
        server.handle_error = lambda *arguments: None
        server.asked, server.host = [], f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        self.servers.append(server)
        return server


def _sums(data, size_key):
    return {"sha256": hashlib.sha256(data).hexdigest(), size_key: len(data)}


@pytest.fixture
def channel(bench):
    made = Channel(bench)
    (bench.top / "tmp").mkdir()
    bench.env["TMPDIR"] = str(bench.top / "tmp")
    yield made
    for server in made.servers:
        server.shutdown()
        server.server_close()
