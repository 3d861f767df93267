"""Publishes the outbox, from a thread and a database connection of its own."""

import hashlib
import logging
import socket
import sqlite3
import threading
import time
from collections import deque
from contextlib import suppress

from motepilot.collector.ingest.clock import WallClock
from motepilot.collector.outputs.mqtt.broker import Broker
from motepilot.collector.outputs.mqtt.discovery import discovery_messages
from motepilot.collector.outputs.mqtt.session import BrokerSession
from motepilot.collector.outputs.mqtt.topics import (
    OFFLINE,
    ONLINE,
    MqttMessage,
    PublishedHealth,
    Topics,
)
from motepilot.errors import InputError, JobError
from motepilot.store import DatabaseUnavailableError, Project
from motepilot.store.database import waiting_at_most
from motepilot.store.operations import outbox
from motepilot.store.operations.concerns import Concern, note_concerns
from motepilot.wording import format_time

_ENTRIES_AT_ONCE = 100
# A broker that crashes forgets what it has just acknowledged, so the cursor stays this far behind.
_SETTLING_S = 60.0
_CURSOR_EVERY_S = 10.0
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.5, 30.0
_FOR_SUBSCRIBERS_S = 2.0  # after an outage they must find the broker again too
_CONCERN_AFTER_S = 300.0
_LAST_CHANCE_S = 3.0

_log = logging.getLogger(__name__)


class MqttPublisher:
    """Everything is published at least once. Use it in a `with` block, which starts the thread."""

    def __init__(self, project: Project, broker: Broker) -> None:
        """Refuses bad files, and changes nothing."""
        self.health: PublishedHealth | None = None
        """Any thread may set it."""
        self._project, self._broker, self._folder = project, broker, project.path.resolve()
        self._password, self._tls = broker.password_for(self._folder), broker.tls_context()
        self._topics = Topics(broker.options.get("project", self._folder.name))
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)
        self._closing = threading.Event()
        self._failing_since: float | None = None
        self._failure, self._retry_s = "", _FIRST_RETRY_S
        self._finished = False

    def __enter__(self) -> "MqttPublisher":
        outbox.open_outbox(self._project)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(_LAST_CHANCE_S)

    def finish(self) -> bool:
        """Stop once all is published, or when the broker fails. Returns whether all is."""
        self._closing.set()
        self._thread.join()
        return self._finished

    def _run(self) -> None:
        while True:
            try:
                with Project.open(self._folder) as project:
                    self._connect_and_publish(project)
                return
            except (OSError, ValueError, JobError, sqlite3.Error) as error:
                self._note_failure(getattr(error, "strerror", None) or str(error))
            if self._closing.wait(self._retry_s):
                return
            self._retry_s = min(2 * self._retry_s, _LONGEST_RETRY_S)

    def _connect_and_publish(self, project: Project) -> None:
        # With a steady id, a new connection replaces one that the broker still takes for alive.
        place = hashlib.sha256(ascii((socket.gethostname(), self._folder)).encode()).hexdigest()
        gone = MqttMessage(self._topics.status, OFFLINE)
        session = BrokerSession(
            self._broker, f"motepilot{place[:14]}", self._password, self._tls, will=gone
        )
        try:
            session.await_acceptance()
            _log.info("Publishing to the broker at %s.", self._broker.address)
            if self._failing_since is not None:
                self._closing.wait(_FOR_SUBSCRIBERS_S)
            session.publish([MqttMessage(self._topics.status, ONLINE)])
            self._failing_since, self._failure, self._retry_s = None, "", _FIRST_RETRY_S
            self._publish_until_closed(project, session)
            session.publish([gone])
            self._finished = True
        finally:
            session.close(in_order=self._finished)

    def _publish_until_closed(self, project: Project, session: BrokerSession) -> None:
        cursor, saved_at = outbox.open_outbox(project), -_CURSOR_EVERY_S
        unsettled: deque[tuple[float, int]] = deque()
        shown: PublishedHealth | None = None
        retained: dict[str, str] = {}
        while True:
            closing, health = self._closing.is_set(), self.health
            if health and health is not shown:
                changed = [m for m in self._describe(health) if retained.get(m.topic) != m.payload]
                session.publish(changed)
                retained |= {message.topic: message.payload for message in changed}
                shown = health
            if values := outbox.values_after(project, cursor, _ENTRIES_AT_ONCE):
                session.publish(map(self._topics.value_message, values))
                cursor = values[-1].entry
                unsettled.append((time.monotonic(), cursor))
            elif closing:
                self._save(project, cursor)
                return
            else:
                session.serve()
            if (now := time.monotonic()) - saved_at >= _CURSOR_EVERY_S:
                saved_at, settled = now, None
                while unsettled and now - unsettled[0][0] >= _SETTLING_S:
                    _, settled = unsettled.popleft()
                self._save(project, settled)

    def _describe(self, health: PublishedHealth) -> list[MqttMessage]:
        prefix = self._broker.options.get("discovery", "homeassistant")
        found = () if prefix == "off" else discovery_messages(prefix, self._topics, health.current)
        return [self._topics.health_message(health), *found]

    def _save(self, project: Project, cursor: int | None) -> None:
        """A cursor that is not saved only means that some messages may come twice."""
        with suppress(DatabaseUnavailableError), waiting_at_most(project.connection, 1):
            note_concerns(project, "broker", [])
            if cursor is not None:
                outbox.set_cursor(project, cursor)

    def _note_failure(self, cause: str) -> None:
        cause = cause.partition("\n")[0].rstrip(".")
        message = f"Nothing can be published to the broker at {self._broker.address} ({cause})."
        if cause != self._failure:
            _log.warning("%s Readings wait in the database.", message)
        self._failure = cause
        self._failing_since = since = self._failing_since or time.monotonic()
        if (lasted_s := time.monotonic() - since) >= _CONCERN_AFTER_S:
            remedy = "Check the broker, its URL and the password. No reading is lost meanwhile."
            began = format_time(WallClock().now() - round(1000 * lasted_s))
            with suppress(OSError, InputError, JobError), Project.open(self._folder) as project:
                note_concerns(project, "broker", [Concern("broker", "", began, message, remedy)])
