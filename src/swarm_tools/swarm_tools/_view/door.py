"""Who may use the page. It can move robots, and any site that the browser has open can send it requests."""

import ipaddress
import secrets
import socket
from urllib.parse import urlsplit


class Door:
    """``host`` is the address or the name that the server listens on."""

    def __init__(self, host: str) -> None:
        self.token = secrets.token_urlsafe(18)
        self.public = not _is_loopback(host)
        self._names = {"localhost", host.lower()}
        if self.public:
            self._names |= {socket.gethostname().lower(), f"{socket.gethostname().lower()}.local"}

    def refusal(self, host: str, origin: str | None, token: str, steering: bool) -> str:
        """Why a request with these headers and this token is turned away, or an empty string."""
        if foreign := self.foreign(host, origin, steering):
            return foreign
        if not secrets.compare_digest(token.encode(errors="replace"), self.token.encode()):
            return "The token is missing or old. Open the whole link that the terminal printed."
        return ""

    def foreign(self, host: str, origin: str | None, steering: bool = False) -> str:
        """The same by the headers alone."""
        if not self._is_own(host):
            return "This server does not go by that name. Open the link that the terminal printed."
        if origin != f"http://{host}" and (steering or origin is not None):
            return "Requests from other sites are refused."
        return ""

    def _is_own(self, host: str) -> bool:
        """A stranger's site can make its name point here, but cannot pose as a bare address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return "@" not in host and (
                name in self._names or ipaddress.ip_address(name).is_loopback or self.public
            )
        except ValueError:
            return False


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
