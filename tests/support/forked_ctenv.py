"""ctenv without its start-up time, for tests that run thousands of commands.

A server imports ctenv, runs none of it, and forks for each command. So each command has a process
of its own, and inherits nothing from an earlier one.
"""

import importlib
import json
import os
import pkgutil
import subprocess
import sys
import tempfile


class ForkedCtenv:
    def __init__(self, bench):
        self._server = subprocess.Popen(
            [sys.executable, "-P", __file__],
            env=bench.env,
            cwd=bench.top,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def __call__(self, *words):
        """Run a command that must succeed, and return its standard output."""
        print(json.dumps([str(word) for word in words]), file=self._server.stdin, flush=True)
        status, stdout, stderr = json.loads(self._server.stdout.readline())
        assert status == 0 and "Traceback" not in stderr, f"{words}\n{stdout}{stderr}"
        return stdout

    def close(self):
        self._server.communicate()


def _serve():
    import gc

    import ctenv.__main__

    for module in pkgutil.walk_packages(ctenv.__path__, "ctenv."):
        importlib.import_module(module.name)
    for name in ("jinja2", "jsonschema"):
        importlib.import_module(name)
    gc.freeze()
    for line in sys.stdin:
        with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
            if (child := os.fork()) == 0:
                os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
                os.dup2(stdout.fileno(), 1)
                os.dup2(stderr.fileno(), 2)
                sys.argv = ["ctenv", *json.loads(line)]
                ctenv.__main__.main()  # It ends the process.
            status = os.waitpid(child, 0)[1]
            stdout.seek(0)
            stderr.seek(0)
            print(json.dumps([status, stdout.read(), stderr.read()]), flush=True)


if __name__ == "__main__":
    _serve()
