"""Real servers, on loopback."""

import os
import signal
import socket
import subprocess

import pytest
from waiting import wait_until


@pytest.fixture
def serve():
    """Starts servers on loopback, and ends them with their children."""
    started = []

    def start(command, attempts=3):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        server = subprocess.Popen(
            command(str(port)),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        server.port = port
        server.end = lambda: (os.killpg(server.pid, signal.SIGKILL), server.wait())
        started.append(server)

        def answers():
            with socket.socket() as client:
                return client.connect_ex(("127.0.0.1", port)) == 0

        wait_until(lambda: server.poll() is not None or answers())
        if server.poll() is None:
            return server
        # Another process may have taken the port in between.
        assert attempts > 1, "the server did not start"
        return start(command, attempts - 1)

    yield start
    for server in started:
        if server.poll() is None:
            server.end()
