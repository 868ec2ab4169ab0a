"""A real terminal, 80 columns wide."""

import subprocess
import tempfile
import time


class Terminal:
    def __init__(self, bench, *shell, env=None):
        # A socket's path must be short.
        self._folder = tempfile.TemporaryDirectory(dir="/tmp")  # a socket's path is short
        self._env = {**bench.env, "LANG": "C.UTF-8", "PS1": "$ ", **(env or {})}
        self._tmux("-u", "new-session", "-d", "-x", "80", "-y", "40", "-c", bench.top, *shell)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._tmux("kill-server")
        self._folder.cleanup()

    def type(self, text):
        self._tmux("send-keys", "-l", "--", text)

    def screen(self, *options):
        return self._tmux("capture-pane", "-p", *options).rstrip()

    def wait_for(self, text):
        deadline = time.monotonic() + 60
        while text not in (screen := self.screen()):
            assert time.monotonic() < deadline, f"{text!r} never appeared in:\n{screen}"
            time.sleep(0.03)
        return screen

    def _tmux(self, *words):
        argv = ["tmux", "-f", "/dev/null", "-S", f"{self._folder.name}/s", *map(str, words)]
        return subprocess.run(argv, env=self._env, capture_output=True, check=True).stdout.decode()
