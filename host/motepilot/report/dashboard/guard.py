"""Who may ask the dashboard for what, and what its pages may do in a browser."""

import hmac
import ipaddress
import re
import socket
from dataclasses import dataclass

from flask import Flask, Response, abort, g, request

TOKEN_HEADER = "X-Motepilot-Token"

_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self' data: blob:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    # With no policy to make trusted markup, the browser lets no text become any.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?", re.ASCII)


@dataclass(frozen=True)
class Guard:
    token: str
    host: str
    """What the user gave to listen on: an address or a name."""

    def install(self, application: Flask) -> None:
        application.before_request(self._check)
        application.after_request(_with_headers)

    def _check(self) -> None:
        host = request.headers.get("Host", "").lower()
        if not self._is_ours(host):
            abort(403, "This is not the dashboard's host. Open the address that Motepilot printed.")
        if request.endpoint in ("page", "static"):
            return  # they hold nothing of the project, and a link from elsewhere may lead to them
        origin = request.headers.get("Origin", f"http://{host}")
        site = request.headers.get("Sec-Fetch-Site", "none")
        if origin != f"http://{host}" or site not in ("same-origin", "none"):
            abort(403, "The dashboard answers its own pages only.")
        given = request.headers.get(TOKEN_HEADER, "")
        g.has_token = hmac.compare_digest(given.encode(), self.token.encode())
        only_looks = request.method in ("GET", "HEAD") and _is_loopback(request.remote_addr or "")
        if not (g.has_token or only_looks):
            abort(403, "This needs the token. Open the whole address that Motepilot last printed.")

    def _is_ours(self, host: str) -> bool:
        """A foreign name that leads here is a rebinding attack; a number cannot be rebound."""
        found = _HOST.fullmatch(host)
        name = (found[1] or found[2]) if found else ""
        if _is_loopback(name):
            return True
        if _is_loopback(self.host):
            return False
        machine = socket.gethostname().lower()
        return _address(name) is not None or name in (
            self.host.lower(),
            machine,
            f"{machine}.local",
        )


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return name == "localhost" or (address is not None and address.is_loopback)


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
