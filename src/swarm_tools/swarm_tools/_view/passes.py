"""How a page that was let in learns the token of a server that has started anew.

A token lasts for one run, since it stands in a link, and goes to whoever has the port when the page is
reloaded. So an open page is given a *pass*: a key that it keeps in memory only, and never sends. Anyone may
ask for the token, but gets it encrypted and authenticated under that key (encrypt-then-MAC, with
HMAC-SHA256 as both). A program that takes the port between two runs can neither read nor forge the answer.
``link.js`` is the other side.
"""

import hmac
import os
import re
import secrets
import stat
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from swarm_core.errors import one_line

LIFETIME = 8 * 3600
"""Seconds before a server's start from which it honours passes."""
_SIZE = 32  # bytes of the secret


class Passes:
    """They hold for one ``address``, and derive from a secret in a file that only this user can read."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._oldest = time.time() - LIFETIME
        self._secret = b""

    def issue(self) -> dict[str, str]:
        self._secret = self._secret or _stored_secret() or _new_secret()
        issued = str(int(time.time()))
        return {"issued": issued, "key": self._key(issued).hex()}

    def seal(self, token: str, issued: str, nonce: str) -> dict[str, str] | None:
        """``token``, of at most 32 bytes, for the holder of that pass; None if no such pass holds."""
        self._secret = self._secret or _stored_secret()
        if not (self._secret and re.fullmatch("[0-9]{1,12}", issued) and re.fullmatch("[0-9a-f]{32}", nonce)):
            return None
        if int(issued) < self._oldest:
            return None
        key = self._key(issued)
        salt = secrets.token_hex(16)
        plain = token.encode()
        pad = _mac(key, f"pad {nonce} {salt}")[: len(plain)]
        sealed = bytes(a ^ b for a, b in zip(plain, pad, strict=True)).hex()
        return {"salt": salt, "sealed": sealed, "tag": _mac(key, f"tag {nonce} {salt} {sealed}").hex()}

    def _key(self, issued: str) -> bytes:
        return _mac(self._secret, f"{self._address} {issued}")


def _mac(key: bytes, text: str) -> bytes:
    return hmac.digest(key, text.encode(), "sha256")


def _secret_file() -> Path:
    state = os.environ.get("XDG_STATE_HOME", "")
    return Path(state if os.path.isabs(state) else os.path.expanduser("~/.local/state")) / "swarm/page.key"


def _stored_secret() -> bytes:
    """Nothing, if another user could have read or written it."""
    with (
        suppress(OSError),
        open(os.open(_secret_file(), os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK), "rb") as file,
    ):
        facts = os.fstat(file.fileno())
        private = facts.st_uid == os.geteuid() and not facts.st_mode & 0o077
        if private and stat.S_ISREG(facts.st_mode) and facts.st_size == _SIZE:
            return file.read()
    return b""


def _new_secret() -> bytes:
    secret = secrets.token_bytes(_SIZE)
    path = _secret_file()
    try:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            draft.touch(0o600)
            draft.write_bytes(secret)
            draft.replace(path)
    except OSError as error:
        complaint = f"{path} cannot be written ({error.strerror})"
        print(one_line(f"{complaint}, so after a restart open pages need the new link."), file=sys.stderr)
    return secret
