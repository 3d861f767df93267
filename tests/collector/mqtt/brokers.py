"""A real Mosquitto on the loopback interface, its certificates, and a subscriber."""

import getpass
import json
import socket
import subprocess
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.collector.bases import until


class Mosquitto:
    """`port` is open to all. With `secured` settings, `secure_port` has those."""

    def __init__(self, program, folder, secured=()):
        with (
            socket.create_server(("127.0.0.1", 0)) as a,
            socket.create_server(("127.0.0.1", 0)) as b,
        ):
            self.port, self.secure_port = a.getsockname()[1], b.getsockname()[1]
        self.url = f"mqtt://127.0.0.1:{self.port}"
        lines = [
            f"user {getpass.getuser()}",
            "per_listener_settings true",
            "max_queued_messages 0",
            "set_tcp_nodelay true",
            f"listener {self.port} 127.0.0.1",
            "allow_anonymous true",
            *([f"listener {self.secure_port} 127.0.0.1", *secured] if secured else []),
        ]
        (folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        self._command, self._log = [program, "-c", folder / "mosquitto.conf"], folder / "broker.log"
        self.start()

    def start(self):
        with self._log.open("w") as log:
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log)
        until(lambda: " running" in self._log.read_text() or self._process.poll())
        assert self._process.poll() is None, self._log.read_text()

    def kill(self):
        """It keeps nothing on disk, so it forgets every message and every subscription."""
        self._process.kill()
        self._process.wait()

    close = kill


class Subscriber:
    def __init__(self, broker):
        self.messages, subscribed = [], []
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe("#", qos=1)
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.on_message = lambda _, __, got: self.messages.append(
            (got.topic, got.payload.decode())
        )
        client.reconnect_delay_set(0.05, 0.05)
        client.connect("127.0.0.1", broker.port)
        client.loop_start()
        until(lambda: subscribed)

    def latest(self):
        return dict(self.messages.copy())

    def on(self, topic):
        return [json.loads(payload) for each, payload in self.messages.copy() if each == topic]

    def values(self):
        """(site, channel, time, value) of everything that looks like a reading."""
        return {
            (*topic.split("/")[2:], (content := json.loads(payload))["time"], content["value"])
            for topic, payload in self.messages.copy()
            if topic.startswith("motepilot/") and topic.count("/") == 3
        }

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()


def make_certificate(stem, address="127.0.0.1"):
    """Writes STEM.pem, which is its own authority, and STEM.key."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, stem.name)])
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=1))
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address(address))]), False)
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    stem.with_suffix(".pem").write_bytes(certificate.public_bytes(pem))
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    stem.with_suffix(".key").write_bytes(private)
    return stem.with_suffix(".pem"), stem.with_suffix(".key")
