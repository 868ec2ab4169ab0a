"""The user's conda settings: where channels are, and how to reach them."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from ctenv.addresses import split_login
from ctenv.disk import Disk
from ctenv.errors import Fault, Place, refusal, warn
from ctenv.formats.text import read_text

DEFAULT_CHANNEL = "conda-forge"
TOKEN = re.compile(r"(://[^/\s]+(?:/[^/\s]+)*?)/t/[^/\s]+(?=/|$)")
_SHAPES: dict[str, type | tuple[type, ...]] = {
    "channel_alias": str,
    "channel_priority": (str, bool),
    "channels": list,
    "client_ssl_cert": str,
    "custom_channels": dict,
    "custom_multichannels": dict,
    "mirrored_channels": dict,
    "proxy_servers": dict,
    "ssl_verify": (str, bool),
}
_TRUE, _FALSE = ("true", "yes", "on", "1", "truststore", "<system>"), ("false", "no", "off", "0")


class Channel(NamedTuple):
    """`name` may be shown and stored. The `addresses` may have logins.

    The first address is the channel's, and the others are its mirrors. With none, it is where conda
    looks by default.
    """

    name: str
    addresses: Sequence[str]


def public(address: str) -> str:
    """Without a login, and without a token in the path."""
    return TOKEN.sub(r"\1", split_login(address)[0]).rstrip("/")


def folder_of(address: str) -> str:
    return unquote(urlsplit(address).path)


class Condarc:
    """As in conda, a later file wins over an earlier one, and a variable over every file."""

    def __init__(self, environ: Mapping[str, str]) -> None:
        self.environ = environ
        self.values: dict[str, Any] = {}
        self.places: dict[str, Place] = {}
        for path in _files(environ):
            for key, value in _read(path).items():
                self._take(key, value, Place(path))
        for key in ("channel_alias", "channel_priority", "ssl_verify", "channels"):
            for variable in (f"CONDA_{key.upper()}", f"MAMBA_{key.upper()}"):
                if text := environ.get(variable):
                    self._take(key, text.split(",") if key == "channels" else text, Place(variable))

    def _take(self, key: str, value: Any, place: Place) -> None:
        earlier = self.values.get(key)
        if isinstance(earlier, dict):
            value = earlier | value
        elif isinstance(earlier, list):
            value = value + earlier
        self.values[key], self.places[key] = value, place

    def channels(self, given: str, also: Sequence[str] = ()) -> list[Channel]:
        """What a name, an address or a folder stands for. Addresses in `also` lend their logins."""
        given = given.rstrip("/") or given
        if members := self.values.get("custom_multichannels", {}).get(given):
            return [self._channel(member, also) for member in self._texts(members)]
        return [self._channel(given, also)]

    def _channel(self, given: str, also: Sequence[str]) -> Channel:
        given = _as_address(given)
        if "://" in given:
            known = (given, *also, *self._texts(self.values.get("channels", ())))
            lent = (a for a in known if public(a) == public(given) != a.rstrip("/"))
            return Channel(public(given), [next(lent, given).rstrip("/")])
        if not re.fullmatch(r"\w[\w.-]*(/\w[\w.-]*)*", given):
            raise refusal(f"'{given}' is not a channel", "give a name, an address or a folder")
        return Channel(given, [_as_address(a).rstrip("/") for a in self._addresses(given)])

    def _addresses(self, name: str) -> list[str]:
        top = name.partition("/")[0]
        if mirrors := self._texts(self.values.get("mirrored_channels", {}).get(name, ())):
            return mirrors
        if server := self._texts(self.values.get("custom_channels", {}).get(top, ())):
            return [f"{server[0].rstrip('/')}/{name}"]
        # Many sites give their mirror by listing it in the channel's place.
        for listed in self._texts(self.values.get("channels", ())):
            if "://" in listed and listed.rstrip("/").endswith(f"/{name}"):
                return [listed]
        return [
            f"{a.rstrip('/')}/{name}" for a in self._texts(self.values.get("channel_alias", ()))
        ]

    def _texts(self, value: Any) -> list[str]:
        """People keep tokens out of the file by writing `${VARIABLE}`."""
        items = value if isinstance(value, list | tuple) else [value]
        return [
            re.sub(r"\$\{(\w+)\}|\$(\w+)", lambda m: self.environ.get(m[1] or m[2], m[0]), item)
            for item in items
            if item and isinstance(item, str)
        ]

    @property
    def priority(self) -> str:
        said = str(self.values.get("channel_priority", "strict")).lower()
        if said in ("disabled", *_FALSE):
            return "Disabled"
        return "Strict" if said == "strict" else "Flexible"

    @property
    def verifies(self) -> bool:
        return str(self.values.get("ssl_verify")).strip("<>").lower() not in _FALSE

    def variables(self, channels: Sequence[Channel]) -> dict[str, str]:
        """The proxies and certificates, as the variables that an HTTP client reads."""
        found: dict[str, str] = {}
        proxies = self.values.get("proxy_servers", {})
        hosts = [urlsplit(public(address)) for each in channels for address in each.addresses]
        for scheme in ("http", "https"):
            keys = [*(f"{scheme}://{host.hostname}" for host in hosts), scheme, "all"]
            if chosen := self._texts([proxies.get(key) for key in keys]):
                found |= dict.fromkeys((f"{scheme}_proxy", f"{scheme.upper()}_PROXY"), chosen[0])
        if "client_ssl_cert" in self.values:
            cause = "client_ssl_cert is not used, as py-rattler cannot present a certificate"
            warn([Fault(self.places["client_ssl_cert"], cause)])
        return found | self._certificates()

    def _certificates(self) -> dict[str, str]:
        said, place = str(self.values.get("ssl_verify", True)), self.places.get("ssl_verify")
        if not self.verifies:
            return {}
        if said.lower() in _TRUE:
            bundles = (n for n in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE") if self.environ.get(n))
            if not (variable := next(bundles, "")):
                return {}
            said, place = self.environ[variable], Place(variable)
        path = os.path.abspath(os.path.expanduser("".join(self._texts(said))))
        if not os.path.exists(path):
            assert place
            remedy = "name a file or a folder of certificates"
            raise refusal(f"there are no certificates at {path}", remedy, place)
        return {"SSL_CERT_DIR" if os.path.isdir(path) else "SSL_CERT_FILE": path}


def logins(channels: Sequence[Channel]) -> dict[str, tuple[str, str]]:
    """The user and the password, by host."""
    found = {}
    for address in (address for channel in channels for address in channel.addresses):
        plain, login = split_login(address)
        if login:
            user, _, password = map(unquote, login.partition(":"))
            found[urlsplit(plain).hostname or ""] = user, password
    return found


def _as_address(text: str) -> str:
    if "://" not in text and (text[:1] in ("/", ".", "~") or os.path.isdir(f"{text}/noarch")):
        return Path(os.path.abspath(os.path.expanduser(text))).as_uri()
    return text


def _files(environ: Mapping[str, str]) -> Iterator[str]:
    home, program = environ.get("HOME", ""), environ.get("CONDA_EXE", "")
    config = environ.get("XDG_CONFIG_HOME", "")

    def within(*folders: str) -> Iterator[str]:
        for folder in filter(None, folders):
            yield from (f"{folder}/{name}" for name in (".condarc", "condarc", "condarc.d"))
            yield from (f"{folder}/{name}" for name in (".mambarc", "mambarc"))

    root = environ.get("CONDA_ROOT") or os.path.dirname(os.path.dirname(program))
    paths = [
        *within("/etc/conda", "/var/lib/conda", root, environ.get("MAMBA_ROOT_PREFIX", "")),
        *within(config and f"{config}/conda"),
        *(within(f"{home}/.config/conda", f"{home}/.conda", f"{home}/.mamba") if home else ()),
        *((f"{home}/.condarc", f"{home}/.mambarc") if home else ()),
        *within(environ.get("CONDA_PREFIX", "")),
        *(environ.get(variable, "") for variable in ("CONDARC", "MAMBARC")),
    ]
    for path in paths:
        if os.path.isdir(path):
            names = sorted(n for n in os.listdir(path) if n.endswith((".yml", ".yaml")))
            yield from (f"{path}/{name}" for name in names)
        elif os.path.isfile(path) and os.access(path, os.R_OK):
            yield path


def _read(path: str) -> dict[str, Any]:
    import yaml

    try:
        data = yaml.safe_load(read_text(Disk(), path) or "") or {}
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        # The parser's own message quotes the line, which may hold a password.
        mark = getattr(error, "problem_mark", None)
        place = Place(path, mark.line + 1 if mark else 0)
        raise refusal("is not valid YAML", "correct it; conda reads it too", place) from None
    if not isinstance(data, dict):
        raise refusal("does not hold conda's settings", "write lines of `key: value`", Place(path))
    known = {key: data[key] for key in _SHAPES if data.get(key) is not None}
    for key, value in known.items():
        if not isinstance(value, _SHAPES[key]):
            remedy = f"`conda config --describe {key}` says what it takes"
            raise refusal(f"{key} has a value of the wrong kind", remedy, Place(path))
    return known
