"""A login opens its own host, and is seen nowhere else."""

import base64
import contextlib
import http.server
import threading
from urllib.error import HTTPError

import pytest

from ctenv.addresses import split_list, split_login, without_logins
from ctenv.externals.store.web import open_url


@pytest.fixture
def host(kitchen, monkeypatch, tmp_path):
    """Starts servers of the archives. Each notes the logins that it gets, and may want one."""
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    (kitchen.archives / "a").write_text("text")
    kitchen.served = True

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            login = base64.b64decode(self.headers.get("Authorization", "Basic ")[6:]).decode()
            self.server.logins.append(login)
            _, to, target = self.path.partition("/to/")
            status = 401 if self.server.wanted not in (None, login) else 302 if to else 200
            self.send_response(status)
            self.send_header("Location", target)
            self.end_headers()
            if status == 200:
                self.wfile.write((kitchen.archives / self.path[1:]).read_bytes())

        def log_message(self, *arguments):
            pass

    def start(wanted=None):
        httpd = stack.enter_context(http.server.HTTPServer(("127.0.0.1", 0), Handler))
        httpd.wanted, httpd.logins, httpd.at = wanted, [], f"127.0.0.1:{httpd.server_port}"
        threading.Thread(target=httpd.serve_forever, args=(0.02,), daemon=True).start()
        stack.callback(httpd.shutdown)
        return httpd

    with contextlib.ExitStack() as stack:
        yield start


def get(address):
    with open_url(address, {}) as response:
        return response.read()


@pytest.mark.parametrize(
    ("written", "netrc", "login"),
    [
        ("ann:p%40ss@", "machine 127.0.0.1 login bob password other", "ann:p@ss"),
        ("ann:a/b#c?d@e@", "", "ann:a/b#c?d@e"),
        ("token@", "machine 127.0.0.1 login bob password other", "token:"),
        ("ann@", "machine 127.0.0.1 login ann password 50%41", "ann:50%41"),
        ("", "machine 127.0.0.1\n login ann\n password pw", "ann:pw"),
        ("", "default login ann password pw", "ann:pw"),
    ],
)
def test_login_follows_a_redirect_only_within_its_server(host, tmp_path, written, netrc, login):
    (tmp_path / "netrc").write_text(netrc)
    first, second = host(login), host()
    assert get(f"http://{written}{first.at}/to//a") == b"text"
    for name in ("127.0.0.1", "localhost"):
        assert get(f"http://{written}{first.at}/to/http://{name}:{second.server_port}/a") == b"text"
    assert (first.logins, second.logins) == ([login] * 4, ["", ""])


def test_host_after_a_redirect_gets_its_own_login(host, tmp_path):
    (tmp_path / "netrc").write_text("machine LocalHost login bob password two")
    first, second = host("ann:one"), host("bob:two")
    assert get(f"http://ann:one@{first.at}/to/http://localhost:{second.server_port}/a") == b"text"


def test_damaged_netrc_is_named_and_not_quoted(host, tmp_path, capsys):
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login ann password two hidden-words\n")
    with pytest.raises(HTTPError):
        get(f"http://{host('ann:two').at}/a")
    said = capsys.readouterr().err
    assert f"{tmp_path}/netrc:" in said and "hidden" not in said


def test_password_is_in_no_message_and_no_stored_file(host, kitchen):
    server, top = host("ann:se,cret"), kitchen.bench.top
    recipe = kitchen.library("geo", base=f"http://ann:se,cret@{server.at}")
    env = {"no_proxy": "*", "CTENV_MIRRORS": f"http://bob:other,cret@{server.at}/mirror"}
    runs = [kitchen.pkg("install", "geo", "--offline", env=env, status=1)]
    runs += [
        kitchen.pkg(*w, env=env) for w in (["install", "geo"], ["recipes", "--json"], ["lock"])
    ]
    kitchen.pkg("uninstall", "geo")
    runs.append(kitchen.pkg("install", "--locked", env=env, status=1))
    assert f"http://{server.at}/geo-1.0.tar.gz: HTTP 401" in runs[-1].stderr
    (kitchen.bench.home / ".netrc").write_text("machine 127.0.0.1 login ann password se,cret")
    runs.append(kitchen.pkg("install", "--locked", env=env))
    recipe.write_text(recipe.read_text().replace("http://", "htp://"))
    runs.append(kitchen.pkg("recipes", "geo", status=2))
    assert not [run for run in runs if "cret" in run.stdout + run.stderr]
    stored = [top / "ctenv.lock", kitchen.registry, *kitchen.store.rglob("*.json")]
    assert not [f for f in [*stored, *kitchen.store.rglob("*.log")] if b",cret" in f.read_bytes()]


@pytest.mark.parametrize(
    "text",
    [
        "https://example.org/@scope/a@1.tgz",
        "http://example.org:8080/a@b",
        "http://[::1]:80/a@b",
        "file:///home/a@b/c",
        "http://example.org: write to ann@example.org",
    ],
)
def test_other_at_signs_are_left(text):
    assert (without_logins(text), split_login(text)) == (text, (text, ""))


def test_list_of_mirrors():
    listed = ["http://a", "/b@c", "ftp://u:p,q@d/e", "http://f:80", "http://u:p@g"]
    assert split_list(",".join(listed)) == split_list(" , ".join(listed) + ",") == listed
