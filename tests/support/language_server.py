"""Enough of the Language Server Protocol to ask the real clangd where a name is declared."""

import json
import subprocess
from pathlib import Path
from urllib.parse import unquote, urlparse


class Clangd:
    def __init__(self, build_area, environment):
        argv = ["clangd", f"--compile-commands-dir={build_area}", "--background-index=false"]
        self._process = subprocess.Popen(
            argv,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._ask("initialize", {"capabilities": {}})

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._process.kill()
        self._process.communicate()

    def open(self, path):
        """The messages that an editor would show for the file."""
        document = {"uri": path.as_uri(), "languageId": "cpp", "text": path.read_text()}
        self._send({"method": "textDocument/didOpen", "params": {"textDocument": document}})
        answer = self._wait(lambda m: m.get("params", {}).get("uri") == path.as_uri())
        return [item["message"] for item in answer["params"]["diagnostics"]]

    def jump(self, path, word):
        """The file that the last use of a word in an open file leads to."""
        before = path.read_text().rpartition(word)[0].split("\n")
        position = {"line": len(before) - 1, "character": len(before[-1])}
        where = {"textDocument": {"uri": path.as_uri()}, "position": position}
        (found,) = self._ask("textDocument/definition", where)
        return Path(unquote(urlparse(found["uri"]).path))

    def _ask(self, method, parameters):
        self._send({"id": method, "method": method, "params": parameters})
        return self._wait(lambda message: message.get("id") == method)["result"]

    def _send(self, message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self._process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self._process.stdin.flush()

    def _wait(self, wanted):
        while True:
            length = int(self._process.stdout.readline().partition(b":")[2])
            self._process.stdout.readline()
            message = json.loads(self._process.stdout.read(length))
            if wanted(message):
                return message
