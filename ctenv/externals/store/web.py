"""Opens an address with the login that belongs to its host, and with no other."""

import base64
import functools
import netrc
import os
import sys
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, unquote, unquote_to_bytes, urlsplit
from urllib.request import BaseHandler, Request, build_opener

from ctenv.addresses import split_login
from ctenv.errors import Fault, Place

TIMEOUT = 30
_PORTS = {"http": 80, "https": 443, "ftp": 21}


def open_url(address: str, headers: Mapping[str, str]) -> Any:
    """The response, after any redirects. Raises what `urllib.request.urlopen` does."""
    url, login = split_login(address)
    request = Request(url, headers={"User-Agent": "ctenv", **headers})
    return build_opener(_Logins(url, login)).open(request, timeout=TIMEOUT)


class _Logins(BaseHandler):
    """Decides anew for each request, so that a redirect carries nothing along."""

    handler_order = 100

    def __init__(self, url: str, login: str) -> None:
        self.origin, self.login = _origin(url), login

    def http_request(self, request: Request) -> Request:
        if login := self._login_for(request):
            token = base64.b64encode(unquote_to_bytes(login)).decode()
            request.add_unredirected_header("Authorization", f"Basic {token}")
        return request

    https_request = http_request

    def ftp_request(self, request: Request) -> Request:
        if login := self._login_for(request):
            request.full_url = request.full_url.replace("://", f"://{login}@", 1)
        return request

    def _login_for(self, request: Request) -> str:
        """`user:password`, escaped as in an address; empty if there is none."""
        request.full_url, written = split_login(request.full_url)
        origin = _origin(request.full_url)
        scheme, host, _ = origin
        is_upgrade = (self.origin, origin) == (("http", host, 80), ("https", host, 443))
        if origin == self.origin or is_upgrade:
            written, known = written or self.login, _netrc().get(host) or _netrc().get("default")
        elif host == self.origin[1] or (self.origin[0] == "https" and scheme != "https"):
            known = None
        else:
            known = _netrc().get(host)
        user, colon, password = map(unquote, written.partition(":"))
        if known and not colon and user in ("", known[0]):
            user, password = known
        return f"{quote(user, '')}:{quote(password, '')}" if user or password else ""


def _origin(url: str) -> tuple[str, str, int | None]:
    parts = urlsplit(url)
    return parts.scheme, parts.hostname or "", parts.port or _PORTS.get(parts.scheme)


def _netrc() -> dict[str, tuple[str, str]]:
    return _logins_in(os.environ.get("NETRC") or os.path.expanduser("~/.netrc"))


@functools.cache
def _logins_in(path: str) -> dict[str, tuple[str, str]]:
    if not os.path.isfile(path):
        return {}
    try:
        hosts = netrc.netrc(path).hosts
    except (netrc.NetrcParseError, OSError, ValueError) as error:
        # The parser's own message may quote a password.
        place = Place(path, getattr(error, "lineno", 0) or 0)
        remedy = "each line is `machine HOST login USER password PASSWORD`, in UTF-8"
        print(Fault(place, "cannot be read, so its logins are not used", remedy), file=sys.stderr)
        return {}
    return {host.lower(): (user, password or "") for host, (user, _, password) in hosts.items()}
