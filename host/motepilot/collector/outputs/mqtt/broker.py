"""What the URL of a broker means, and where its password comes from."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from motepilot.collector.transport.source import Address
from motepilot.errors import InputError
from motepilot.store.settings import read_text

PASSWORD_FILE = "mqtt.password"
PASSWORD_VARIABLE = "MOTEPILOT_MQTT_PASSWORD"

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_FILES = ("ca", "cert", "key")
_OPTIONS = (*_FILES, "project", "discovery")


@dataclass(frozen=True)
class Broker:
    address: Address
    tls: bool = False
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    """Only one that stood in the URL."""
    options: dict[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, url: str) -> "Broker":
        """`mqtt[s]://[USER@]HOST[:PORT][?OPTIONS]`. No message repeats it: it may hold a secret."""
        try:
            parts = urlsplit(url)
            address = Address(parts.hostname or "", parts.port or _PORTS[parts.scheme])
            if parts.scheme not in _PORTS or parts.port == 0:
                raise ValueError
            if not address.host.encode("idna") or parts.path.strip("/") or parts.fragment:
                raise ValueError
        except (ValueError, KeyError):
            raise InputError(
                "--mqtt: this is not the URL of a broker.\n"
                "Give mqtt://HOST, or for TLS and a login mqtts://USER@HOST:PORT."
            ) from None
        options, tls = dict(parse_qsl(parts.query, keep_blank_values=True)), parts.scheme == "mqtts"
        if options.keys() - _OPTIONS or not all(options.values()):
            raise InputError(
                "--mqtt: the URL has an unknown or an empty option.\n"
                f"The options are {', '.join(_OPTIONS)}, as in mqtts://HOST?ca=ca.pem."
            )
        if {"+", "#"} & set(options.get("discovery", "")):
            raise InputError("--mqtt: a topic cannot hold + or #.\nChange the option discovery.")
        for name in options.keys() & _FILES:
            if not tls:
                raise InputError(f"--mqtt: {name} is for TLS.\nBegin the URL with mqtts://.")
            options[name] = str(Path(options[name]).resolve())
        user, password = (part and unquote(part) for part in (parts.username, parts.password))
        return cls(address, tls, user or None, password, options)

    @property
    def url(self) -> str:
        """Without the password."""
        user = f"{quote(self.user, safe='')}@" if self.user else ""
        query = f"?{urlencode(self.options, safe='/')}" if self.options else ""
        return f"mqtt{'s' if self.tls else ''}://{user}{self.address}{query}"

    def password_for(self, project: Path) -> str | None:
        """From the URL, else the environment, else the project's file."""
        if given := self.password or os.environ.get(PASSWORD_VARIABLE):
            return given
        path = project / PASSWORD_FILE
        return read_text(path).rstrip("\r\n") if path.exists() else None

    def tls_context(self) -> ssl.SSLContext | None:
        """It checks the broker's certificate and name, against `ca` or the system's authorities."""
        if not self.tls:
            return None
        option = "ca"
        try:
            context = ssl.create_default_context(cafile=self.options.get("ca"))
            if self.options.keys() & {"cert", "key"}:
                option = "cert or key"
                context.load_cert_chain(self.options.get("cert", ""), self.options.get("key"), "")
        except OSError as error:
            raise InputError(
                f"--mqtt: the file given as {option} cannot be used ({error.strerror}).\n"
                "Name a PEM file, with no passphrase."
            ) from error
        return context
