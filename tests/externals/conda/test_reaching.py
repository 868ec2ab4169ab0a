"""Mirrors, proxies, certificates and logins, with servers on loopback."""

import base64
import json

import pytest
from workbench import snapshot, write

from ctenv.errors import CtenvError
from ctenv.externals.recipes import Need
from ctenv.externals.sources.conda import specs
from ctenv.externals.sources.conda.condarc import Condarc

SECRET = "s3cr3t"


def install(channel, address, **keywords):
    return channel.pkg("install", "fit", "--from", "conda", "--channel", address, **keywords)


@pytest.mark.parametrize("kind", ["password", "token", "netrc"])
def test_a_login_is_used_and_never_written_down(bench, channel, kind):
    archive = channel.add("fit")
    basic = "Basic " + base64.b64encode(f"ann:{SECRET}/#".encode()).decode()
    server = channel.serve(token=SECRET) if kind == "token" else channel.serve(basic)
    plain = f"http://{server.host}/site"
    address = {
        "password": f"http://ann:{SECRET}%2F%23@{server.host}/site",
        "token": f"http://{server.host}/t/{SECRET}/site",
        "netrc": plain,
    }[kind]
    said = install(channel, address.replace(SECRET, f"{SECRET}-wrong"), status=1).output
    assert "401" in said
    write(
        bench.home,
        {".netrc": f"machine 127.0.0.1 login ann password {SECRET}/#\n" * (kind == "netrc")},
    )
    said += install(channel, address).output
    said += channel.pkg("lock", "--json").output
    assert json.loads((bench.top / "ctenv.lock").read_text())["conda"][0]["channels"] == [plain]
    files = snapshot(bench.top)
    assert [name for name, data in files.items() if SECRET in str(data)] in ([], ["home/.netrc"])
    channel.pkg("uninstall", "fit")

    # The lock file names the channel, and this machine's settings have the login.
    write(bench.home, {".condarc": f"channels:\n  - {address.replace(SECRET, '${KEY}')}\n"})
    server.asked.clear()
    said += channel.pkg("install", "--locked", env={"KEY": SECRET}).output
    assert [path.rpartition("/")[2] for path in server.asked] == [archive.name]
    channel.pkg("uninstall", "fit")
    archive.write_bytes(channel.add("other").read_bytes())
    said += channel.pkg("install", "--locked", env={"KEY": SECRET}, status=1).output
    assert SECRET not in said and not list(bench.top.glob("store/conda-*"))


def test_a_mirror_and_a_proxy_come_from_the_condarc(bench, channel):
    channel.add("fit")
    proxy, mirror = channel.serve(), channel.serve()
    settings = f"channel_alias: http://{mirror.host}\nproxy_servers:\n  http: http://{proxy.host}\n"
    write(bench.home, {".condarc": settings})
    install(channel, "site")
    assert not mirror.asked and proxy.asked[-1].startswith(f"http://{mirror.host}/site/")
    assert mirror.host not in channel.pkg("lock", "--json").stdout
    assert (
        "--offline rules out"
        in channel.pkg(
            "install", "plot", "--from", "conda", "--channel", "site", "--offline", status=2
        ).stderr
    )


def test_a_sites_own_certificate_is_trusted_once_it_is_named(bench, channel):
    channel.add("fit")
    new = (
        "openssl",
        "req",
        "-x509",
        "-nodes",
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
    )
    bench.run(*new, "-subj", "/CN=site", "-keyout", "ca.key", "-out", "ca.pem")
    bench.run(
        *(*new, "-subj", "/CN=server", "-keyout", "key", "-out", "pem"),
        *("-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "subjectAltName=IP:127.0.0.1"),
        *("-addext", "basicConstraints=CA:FALSE"),
    )
    server = channel.serve(certificate=(bench.top / "pem", bench.top / "key"))
    words = ("lock", "fit", "--from", "conda", "--channel", f"https://{server.host}/site")
    assert "certificate" in channel.pkg(*words, status=1).stderr
    channel.pkg(*words, env={"REQUESTS_CA_BUNDLE": str(bench.top / "ca.pem")})
    channel.pkg(*words, env={"CONDA_SSL_VERIFY": "false"})
    write(bench.home, {".condarc": f"ssl_verify: {bench.top}/ca.pem\n"})
    channel.pkg(*words)


@pytest.mark.parametrize(
    ("settings", "variables", "addresses"),
    [
        ("", {}, []),
        ("channels: [defaults, 'http://a/conda-forge/']", {}, ["http://a/conda-forge"]),
        ("channel_alias: http://a/", {"CONDA_CHANNEL_ALIAS": "http://b"}, ["http://b/conda-forge"]),
        ("custom_channels: {conda-forge: http://a/cloud}", {}, ["http://a/cloud/conda-forge"]),
        ("custom_multichannels: {conda-forge: [http://a/x, /y]}", {}, ["http://a/x", "file:///y"]),
        ("mirrored_channels: {conda-forge: [http://a, http://b]}", {}, ["http://a", "http://b"]),
        (
            "\ufeffchannel_alias: http://$H\r\nproxy_servers:\r\n",
            {"H": "c"},
            ["http://c/conda-forge"],
        ),
    ],
)
def test_where_a_channel_is(tmp_path, settings, variables, addresses):
    write(tmp_path, {".condarc": settings.encode(), ".conda/condarc.d/a.yml": "always_yes: true"})
    channels = Condarc({"HOME": str(tmp_path), **variables}).channels("conda-forge")
    assert [address for channel in channels for address in channel.addresses] == addresses


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (f"channels:\n  - a\n password: [{SECRET}\n", ".condarc:3: is not valid YAML"),
        ("- conda-forge", "does not hold conda's settings"),
        ("proxy_servers: none", "proxy_servers has a value of the wrong kind"),
        ("ssl_verify: /no/such.pem", ".condarc: there are no certificates at /no/such.pem"),
    ],
)
def test_bad_settings_are_named(tmp_path, settings, message):
    write(tmp_path, {".condarc": settings})
    with pytest.raises(CtenvError) as raised:
        Condarc({"HOME": str(tmp_path)}).variables([])
    assert message in str(raised.value) and SECRET not in str(raised.value)


@pytest.mark.parametrize(
    ("spec", "condition"),
    [
        ("root", "*"),
        ("root@6.36", "6.36.*"),
        ("root==v6-36-04", "6.36.04.*"),
        ("gsl>=2.7,<3,!=2.8", ">=2.7,<3,!=2.8.*"),
        ("gsl>2.0-rc1", ">2.0rc1"),
    ],
)
def test_ranges_keep_their_meaning(spec, condition):
    assert specs.condition(Need.parse(spec)) == condition
