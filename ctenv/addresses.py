"""The login in an address, which is never shown or written down."""

import re

# People paste passwords with / or # in them unescaped. What follows the colon is then no port.
_USER = r"[^/:,\[\s]*"
_PASSWORD = r"(?!\d+\b|\s)[^@\n]{0,999}(?:@[^/@\s]*)*"
_LOGIN = rf"(?<=://)(?:{_USER}:{_PASSWORD}|[^/\s]*)@"


def without_logins(text: str) -> str:
    """Any text, with `user:password@` taken out of each address in it."""
    return re.sub(_LOGIN, "", text) if "://" in text and "@" in text else text


def split_login(address: str) -> tuple[str, str]:
    """The address without its login, and the login as it was written."""
    match = re.match(rf"\w+://({_LOGIN})", address)
    if not match:
        return address, ""
    return address[: match.start(1)] + address[match.end(1) :], match[1][:-1]


def split_list(text: str) -> list[str]:
    """Folders and addresses with commas between. A comma in a password does not count."""
    items = re.findall(rf"\s*\w+://{_LOGIN}[^,]*|[^,]+", text)
    return [item.strip() for item in items if item.strip()]
