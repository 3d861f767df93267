"""Commands and requests on their way out to the base."""

import logging
from collections import deque
from typing import Any

from motepilot.collector.downlink.backfill import Backfill
from motepilot.collector.downlink.command_queue import stored_command
from motepilot.collector.transport.port import Port
from motepilot.store import Project
from motepilot.store.network.commands import (
    StoredCommand,
    commands_between,
    current_command,
    fail_command,
    mark_sent,
)
from motepilot_protocol.commands import Command, request_pages
from motepilot_protocol.framing import Frame
from motepilot_protocol.messages import Am, SerialFrame
from motepilot_protocol.packets import ActiveMessage

_NOTICE_EPOCHS = 6  # so that a command has spread before a new epoch length applies
_MOST_ROUNDS = 4
_WRAP = 2**32
_REFLASH = "Flash it for this project, with `motepilot flash`."

_log = logging.getLogger(__name__)


class Downlink:
    """Hands the base the current command, and requests for lost readings, whenever it lacks them.

    The base's ticks say which versions it holds, and they also pace the retries.
    """

    def __init__(self, project: Project, port: Port) -> None:
        self._project, self._port = project, port
        self._key = project.key
        self._backfill = Backfill(project)
        self._tick: Any = None
        self._version = self._offered = self._rounds = self._sequence = 0
        self._pages: deque[bytes] = deque()
        self._ticked, self._ticks_without_progress = False, 0

    def note_tick(self, tick: Any) -> None:
        self._tick, self._ticked = tick, True

    def note_ack(self, sequence: int | None) -> None:
        if self._pages and sequence == self._sequence:
            self._pages.popleft()
            self._send_page()

    def poll(self) -> None:
        if self._tick is None:
            return
        # Ticks that piled up while the collector was held up count as one.
        self._ticks_without_progress += self._ticked
        self._ticked = False
        stored = self._command_to_hold()
        stalled = self._ticks_without_progress > 1  # the first may have left before our page came
        if stored is None or stored.version <= self._tick.version:
            self._version = 0
            if stalled:
                self._request_lost_readings(stored_command(stored).longest_rest if stored else 0)
        elif stored.version != self._version:
            self._version = self._offered = stored.version
            self._rounds = 0
            self._start_round(stored)
        elif stalled:
            self._start_round(stored)

    def _command_to_hold(self) -> StoredCommand | None:
        """A restored project may not know all versions, and nor may a base that is new."""
        stored, held = current_command(self._project), self._tick.version
        if stored and (not stored.sent or self._offered == stored.version < held):
            mark_sent(self._project, stored.version, above=held)
            return current_command(self._project)
        return stored

    def _request_lost_readings(self, resting_epochs: int) -> None:
        """Pages that the base has not taken are dropped: the gaps will come up again."""
        tick = self._tick
        self._pages.clear()
        if tick.has_key and (gaps := self._backfill.due(tick.epoch, resting_epochs)):
            # From the epoch, so that it rises even if the base has forgotten the last one.
            version = max(tick.request, tick.epoch) % (_WRAP - 1) + 1
            self._send(request_pages(gaps, version=version, epoch=tick.epoch, key=self._key))

    def _start_round(self, stored: StoredCommand) -> None:
        if not self._tick.has_key:
            self._fail(f"The base mote has no key, so it accepts no commands.\n{_REFLASH}")
        elif self._rounds < _MOST_ROUNDS:
            self._rounds += 1
            command = stored_command(stored)
            from_epoch = (self._tick.epoch + self._notice(stored, command)) % _WRAP
            self._send(command.pages(version=stored.version, from_epoch=from_epoch, key=self._key))
        elif self._pages:
            self._fail("The base mote does not acknowledge what is sent to it.\nCheck its cable.")
        else:
            self._fail(f"The base mote refuses the command: it has another key.\n{_REFLASH}")

    def _notice(self, stored: StoredCommand, command: Command) -> int:
        """A mote that sleeps through a change of the epoch's length would lose the network."""
        if command.epoch_s == self._tick.epoch_s:
            return _NOTICE_EPOCHS
        oldest = min(self._tick.version, stored.first_version - 1)
        earlier = map(stored_command, commands_between(self._project, oldest, stored.version - 1))
        rests = (each.longest_rest for each in earlier if each.sampling)
        return _NOTICE_EPOCHS + 2 * max(rests, default=0)

    def _send(self, pages: list[bytes]) -> None:
        self._pages = deque(pages)
        self._send_page()

    def _send_page(self) -> None:
        self._ticks_without_progress = 0
        if self._pages:
            self._sequence = (self._sequence + 1) % 256
            packet = ActiveMessage(Am.PAGE, self._pages[0]).build()
            self._port.write(Frame(SerialFrame.PACKET_WANTING_ACK, packet, self._sequence))

    def _fail(self, failure: str) -> None:
        version, self._version = self._version, 0
        self._pages.clear()
        fail_command(self._project, version, failure)
        _log.warning("%s", failure)
