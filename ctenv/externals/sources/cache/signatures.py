"""Signs and verifies through `ssh-keygen -Y`. A key is known by its SHA-256 fingerprint."""

import base64
import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence

from ctenv.disk import Disk
from ctenv.errors import Place, refusal
from ctenv.files import replace
from ctenv.formats.text import read_text

# A signature that the same key made for another purpose, such as a git commit, does not count.
_NAMESPACE = "ctenv-cache"
_FINGERPRINT = r"SHA256:[A-Za-z0-9+/]{43}"
_ONE_A_LINE = "--trust takes a file of public keys, one a line, such as KEY.pub"


def trusted_in(path: str) -> set[str]:
    text = read_text(Disk(), os.path.abspath(path))
    if text is None:
        raise refusal("no such file", _ONE_A_LINE, Place(path))
    if "PRIVATE KEY-----" in text:
        raise refusal("this is a private key", _ONE_A_LINE, Place(path))
    keys = {
        _fingerprint(line, Place(path, number))
        for number, line in enumerate(map(str.strip, text.splitlines()), 1)
        if line and not line.startswith("#")
    }
    if not keys:
        raise refusal("has no key", _ONE_A_LINE, Place(path))
    return keys


def fingerprint_of(key: str) -> str:
    """This asks for no passphrase. It is empty for an old kind of key that would need one."""
    if not os.path.isfile(key):
        remedy = "--key takes a private SSH key; `ssh-keygen -t ed25519 -f FILE` makes one"
        raise refusal("no such file", remedy, Place(key))
    said = _ssh_keygen("-l", "-E", "sha256", "-f", key, message=b"").stdout
    found = re.search(_FINGERPRINT, os.fsdecode(said))
    return found[0] if found else ""


def sign(messages: Sequence[bytes], key: str) -> list[str]:
    """All in one run, so that a passphrase is asked for once."""
    if not messages:
        return []
    with tempfile.TemporaryDirectory() as folder:
        files = [f"{folder}/{number}" for number in range(len(messages))]
        for file, message in zip(files, messages, strict=True):
            replace(file, message)
        done = _ssh_keygen("-Y", "sign", "-n", _NAMESPACE, "-f", key, *files)
        if done.returncode:
            said = os.fsdecode(done.stderr).replace("\r", "").strip()
            remedy = f"{said}\n--key takes a private SSH key that only you can read"
            raise refusal("ssh-keygen cannot sign with this key", remedy, Place(key))
        return [read_text(Disk(), f"{file}.sig") or "" for file in files]


def signer(message: bytes, signature: str) -> str:
    """The key that signed this very message; empty if none did. The caller decides on trust."""
    with tempfile.NamedTemporaryFile() as file:
        file.write(signature.encode("ascii", "replace"))
        file.flush()
        options = ("-Y", "check-novalidate", "-n", _NAMESPACE, "-s", file.name)
        done = _ssh_keygen(*options, message=message)
    good = re.fullmatch(rf"Good .* key ({_FINGERPRINT})\s*", os.fsdecode(done.stdout))
    return good[1] if good and not done.returncode else ""


def _fingerprint(line: str, place: Place) -> str:
    try:
        kind, encoded, *_ = line.split()
        key = base64.b64decode(encoded, validate=True)
        if key.startswith(len(kind).to_bytes(4) + kind.encode()):
            return "SHA256:" + base64.b64encode(hashlib.sha256(key).digest()).decode().rstrip("=")
    except ValueError:
        pass
    raise refusal("this is not a public SSH key", _ONE_A_LINE, place)


def _ssh_keygen(*options: str, message: bytes | None = None) -> subprocess.CompletedProcess[bytes]:
    """It stays in our process group, as it may have to ask the terminal for a passphrase."""
    if not (program := shutil.which("ssh-keygen")):
        cause = "a cache's signatures take ssh-keygen, which is not on PATH"
        raise refusal(cause, "install OpenSSH 8.2 or later: apt-get install openssh-client")
    return subprocess.run([program, *options], input=message, capture_output=True, check=False)
