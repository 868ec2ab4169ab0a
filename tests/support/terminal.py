"""A real terminal, 80 columns wide."""

import os
import subprocess
import tempfile
import termios

from waiting import wait_until


class Terminal:
    def __init__(self, bench, *shell, env=None):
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

    def type_at_prompt(self, text):
        """Keys that arrive before the shell is listening are echoed twice, or lost."""
        wait_until(self._is_editing)
        self.type(text)

    def screen(self, *options):
        return self._tmux("capture-pane", "-p", *options).rstrip()

    def wait_for(self, text):
        screens = []

        def shown():
            screens[:] = [self.screen()]
            return text in screens[0]

        wait_until(shown, 60, lambda: f"{text!r} never appeared in:\n{screens[0]}")
        return screens[0]

    def _is_editing(self):
        """A line editor takes keys one at a time, where other programs get whole lines."""
        name = self._tmux("display-message", "-p", "#{pane_tty}").strip()
        device = os.open(name, os.O_RDONLY | os.O_NOCTTY)
        try:
            return not termios.tcgetattr(device)[3] & termios.ICANON
        finally:
            os.close(device)

    def _tmux(self, *words):
        argv = ["tmux", "-f", "/dev/null", "-S", f"{self._folder.name}/s", *map(str, words)]
        return subprocess.run(argv, env=self._env, capture_output=True, check=True).stdout.decode()
