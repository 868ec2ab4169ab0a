"""Recipes for tiny libraries, and a server for their archives."""

import hashlib
import http.server
import json
import subprocess
import tarfile
import threading
from pathlib import Path

import pytest
from workbench import write

MAKEFILE = """\
all:
\t$(CC) -shared -fPIC $(EXTRA) -o lib{name}.so {name}.c {libs}
\t{during}
install:
\tmkdir -p "$(PREFIX)/lib" "$(PREFIX)/include"
\tcp {name}.h "$(PREFIX)/include"
\t{midway}
\tcp lib{name}.so "$(PREFIX)/lib"
"""


class Kitchen:
    """Tiny C libraries, their archives and their recipes."""

    def __init__(self, bench):
        self.bench = bench
        self.recipes = bench.top / "recipes"
        self.archives = bench.top / "archives"
        self.store = bench.top / "store"
        self.registry = bench.top / "registry"
        self.served = False
        self.recipes.mkdir()
        self.archives.mkdir()
        bench.env["CTENV_RECIPES"] = str(self.recipes)

    def sources(self, name, value="1", uses=(), during="true", midway="true"):
        """`int NAME()` returns `value`, plus what each of `uses` returns."""
        includes = "".join(f"#include <{other}.h>\n" for other in uses)
        total = " + ".join([value, *(f"{other}()" for other in uses)])
        libs = " ".join(f"-l{other}" for other in uses)
        linkage = '#ifdef __cplusplus\nextern "C"\n#endif\n'
        return {
            f"{name}.h": f"{includes}{linkage}int {name}(void);\n",
            f"{name}.c": f'#include "{name}.h"\nint {name}(void) {{ return {total}; }}\n',
            "Makefile": MAKEFILE.format(name=name, libs=libs, during=during, midway=midway),
        }

    def pack(self, stem, files):
        folder = files if isinstance(files, Path) else self.bench.top / "upstream" / stem
        if folder is not files:
            write(folder, files)
        archive = self.archives / f"{stem}.tar.gz"
        with tarfile.open(archive, "w:gz", compresslevel=1, dereference=True) as tar:
            tar.add(folder, stem)
        return archive

    def recipe(self, name, archives, build="make", extra="", base=None):
        text = f'name = "{name}"\nbuild = "{build}"\n{extra}\n'
        for version, archive in archives.items():
            url = f"{base}/{archive.name}" if base else archive.as_uri()
            digest = hashlib.sha256(archive.read_bytes()).hexdigest()
            text += f'[[versions]]\nversion = "{version}"\nurl = "{url}"\nsha256 = "{digest}"\n'
        path = self.recipes / f"{name}.toml"
        path.write_text(text)
        return path

    def library(self, name, versions=("1.0",), extra="", base=None, **keywords):
        """A make recipe. Unless told otherwise, each version returns its first number."""
        archives = {
            v: self.pack(f"{name}-{v}", self.sources(name, **{"value": v[0], **keywords}))
            for v in versions
        }
        return self.recipe(name, archives, extra=extra, base=base)

    def pkg(self, *argv, **keywords):
        # A slip in a test must not send a shipped recipe to its real address.
        offline = ["--offline"] if "install" in argv and not self.served else []
        return self.bench.run("ctenv", "pkg", *argv, *offline, **keywords)

    def query(self, *argv, **keywords):
        return json.loads(self.pkg(*argv, "--json", **keywords).stdout)

    def install(self, *argv, **keywords):
        return {item["name"]: item for item in self.query("install", *argv, **keywords)}

    def start(self, *argv):
        return subprocess.Popen(
            ["ctenv", "pkg", *map(str, argv), "--offline"],
            env=self.bench.env,
            cwd=self.bench.top,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def prefixes(self):
        return sorted(path.name for path in self.store.glob("[!.]*"))

    def call(self, name, prefix, function=None):
        """What `NAME()` returns in a program that is told of this one prefix alone."""
        source, program = self.bench.top / "call.c", self.bench.top / "call"
        function = function or name
        source.write_text(f"int {function}(void); int main(void) {{ return {function}(); }}\n")
        lib = f"{prefix}/lib"
        self.bench.run("gcc", source, "-o", program, f"-L{lib}", f"-l{name}", f"-Wl,-rpath,{lib}")
        return self.bench.run(program, status=None).returncode


@pytest.fixture
def kitchen(bench):
    return Kitchen(bench)


@pytest.fixture
def server(kitchen):
    """Serves the archives on loopback. `script` says how each request in turn goes wrong."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            mishap = httpd.script.pop(0) if httpd.script else ""
            httpd.requests.append((self.path, self.headers.get("Range")))
            file = kitchen.archives / self.path.lstrip("/")
            if mishap == "hang up":
                return
            if mishap == "busy" or not file.is_file():
                self.send_error(503 if mishap else 404)
                return
            content = file.read_bytes()[:: -1 if mishap == "wrong bytes" else 1]
            asked = "" if mishap == "no resume" else self.headers.get("Range", "")
            content = content[int(asked[6:-1] or 0) :]
            self.send_response(206 if asked else 200)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content[:100] if mishap == "drop" else content)

        def log_message(self, *arguments):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.script, httpd.requests, kitchen.served = [], [], True
        httpd.url = f"http://127.0.0.1:{httpd.server_port}"
        threading.Thread(target=httpd.serve_forever, args=(0.02,), daemon=True).start()
        yield httpd
        httpd.shutdown()
