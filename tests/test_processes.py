"""The rules that hold for every child process."""

import io
import os
import socket
import subprocess
import sys

import pytest
from waiting import is_running, wait_until

from ctenv.processes import MESSAGES, Group, Kept

PATH = {"PATH": "/usr/bin:/bin"}
LEAVE = """
sleep 900 & echo $! >>pids
setsid sh -c 'echo $$ >>pids; exec sleep 900' >/dev/null 2>&1 &
env -i setsid sh -c 'echo $$ >>pids; exec sleep 900' &
until [ "$(wc -l <pids)" = 3 ]; do sleep 0.02; done; echo ready
"""


def shell(group, script, folder="/", **keywords):
    return group.run(["sh", "-c", script], str(folder), PATH, **keywords)


def test_what_a_command_leaves_is_not_waited_for_and_ends_with_the_group(tmp_path):
    with Group() as group:
        status, output = shell(group, LEAVE + "exit 3", tmp_path, kept=MESSAGES)
        assert (status, output.splitlines()[0]) == (3, "ready")
        assert "left a process running" in output
        left = (tmp_path / "pids").read_text().split()
        assert all(map(is_running, left))
    wait_until(lambda: not any(map(is_running, left)))


def test_a_launchers_server_is_spared(tmp_path):
    serve = "setsid sh -c 'echo $$ >pid; exec sleep 900' >/dev/null 2>&1 &"
    with Group() as group:
        shell(group, f"{serve} until [ -s pid ]; do sleep 0.02; done", tmp_path, spare_daemons=True)
    server = (tmp_path / "pid").read_text().strip()
    assert is_running(server)
    os.kill(int(server), 9)


def test_daemons_and_the_temporary_folder_go_when_ctenv_is_killed(tmp_path):
    program = f"""
import os
from ctenv.processes import Group
group = Group()
print(group.temporary_folder("/long" * 30), flush=True)
group.run(["sh", "-c", {LEAVE.replace("env -i ", "")!r}], ".", {PATH!r})
os.kill(os.getpid(), 9)
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    folder, left = done.stdout.strip(), (tmp_path / "pids").read_text().split()
    assert b"/ctenv-" in folder
    wait_until(lambda: not os.path.exists(folder) and not any(map(is_running, left)))


def test_only_both_ends_of_a_long_output_are_kept():
    loud, log = "printf first; head -c 3000000 /dev/zero; printf last", io.BytesIO()
    wanted = "first\n[3000000 bytes are left out]\nlast"
    with Group() as group:
        assert shell(group, loud, kept=Kept(5, 4)) == (0, wanted)
        assert shell(group, loud, kept=Kept(5, 4), log=log) == (0, "")
        assert log.getvalue() == wanted.encode()
        assert shell(group, "printf firstlast", kept=Kept(5, 4))[1] == "firstlast"
        assert shell(group, "printf firstl", kept=Kept(5, 4))[1] == "firstl"
        with pytest.raises(OSError, match="it printed more than 1 MiB"):
            shell(group, "yes", kept=Kept(1 << 20, 0))


@pytest.mark.parametrize("script", ["exec yes", "exec sleep 900 >&- 2>&-"])
def test_the_time_limit_holds_whatever_is_done_with_the_output(script):
    with Group() as group, pytest.raises(subprocess.TimeoutExpired):
        shell(group, script, kept=MESSAGES, timeout=0.05)


def test_a_socket_fits_in_the_temporary_folder(monkeypatch, tmp_path):
    deep = tmp_path / ("deep" * 30)
    deep.mkdir()
    monkeypatch.setenv("TMPDIR", str(deep))
    with Group() as group, socket.socket(socket.AF_UNIX) as server:
        assert group.temporary_folder("/short") == "/short"
        folder = group.temporary_folder(str(deep))
        server.bind(f"{folder}/{'x' * 50}")
        assert group.temporary_folder(str(deep)) == folder
    assert not os.path.exists(folder)
