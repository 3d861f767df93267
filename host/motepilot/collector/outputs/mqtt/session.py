"""One connection to a broker. It runs in the thread of its owner, who calls `serve`."""

import ssl
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from motepilot.collector.outputs.mqtt.broker import Broker
from motepilot.collector.outputs.mqtt.topics import MqttMessage

_KEEPALIVE_S = 30  # after one and a half times this, the broker sends the last will
_PATIENCE_S = 30.0
_STEP_S = 0.2


class BrokerSession:
    """Every method raises OSError once the connection has failed."""

    def __init__(
        self,
        broker: Broker,
        client_id: str,
        password: str | None,
        tls: ssl.SSLContext | None,
        will: MqttMessage,
    ) -> None:
        self._client = client = Client(
            CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False
        )
        self._answer: ReasonCode | None = None
        self._unacknowledged: set[int] = set()
        client.on_connect, client.on_publish = self._on_connect, self._on_publish
        client.will_set(will.topic, will.payload, qos=1, retain=will.retain)
        if broker.user:
            client.username_pw_set(broker.user, password)
        if tls:
            client.tls_set_context(tls)
        client.connect(*broker.address, keepalive=_KEEPALIVE_S)

    def await_acceptance(self) -> None:
        started = time.monotonic()
        while self._answer is None:
            self._serve_since(started)

    def publish(self, messages: Iterable[MqttMessage]) -> None:
        """Returns once the broker has acknowledged them all."""
        for topic, payload, retain in messages:
            self._unacknowledged.add(self._client.publish(topic, payload, 1, retain).mid)
        started = time.monotonic()
        while left := len(self._unacknowledged):
            self._serve_since(started)
            if len(self._unacknowledged) < left:
                started = time.monotonic()

    def serve(self) -> None:
        """Waits a moment for the broker, and keeps the connection alive."""
        failure = self._client.loop(_STEP_S)
        if self._answer is not None and self._answer.is_failure:
            raise ConnectionError(f"it refuses the login: {self._answer}")
        if failure:
            raise ConnectionError("the connection was closed")

    def close(self, *, in_order: bool) -> None:
        """Unless it is closed in order, the broker sends the last will."""
        with suppress(OSError):
            if in_order:
                self._client.disconnect()
            if connection := self._client.socket():
                connection.close()

    def _serve_since(self, started: float) -> None:
        self.serve()
        if time.monotonic() - started > _PATIENCE_S:
            raise TimeoutError("it does not answer")

    def _on_connect(
        self, _client: Client, _: Any, _flags: Any, answer: ReasonCode, *__: Any
    ) -> None:
        self._answer = answer

    def _on_publish(self, _client: Client, _: Any, message: int, *__: Any) -> None:
        self._unacknowledged.discard(message)
