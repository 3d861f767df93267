"""What every output of the collector has in common."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from motepilot_protocol.framing import Frame

if TYPE_CHECKING:
    from motepilot.collector.collector import Collector

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CommittedReading:
    time: int
    """Milliseconds since 1970."""
    site: str
    mote: int
    values: Mapping[str, float | None]
    """By channel; None for a read that failed."""
    flags: Mapping[str, str]
    """Why a value is false, for the channels that have such a value."""


class Output:
    """Override what you need. The collector's loop makes every call, so none of them may wait.

    Whoever makes an output also closes it. Claim files and addresses in `__init__`, so that a
    mistake is refused before anything is collected.
    """

    def start(self, collector: "Collector") -> None:
        """Called once, before the others."""

    def on_frame(self, frame: Frame) -> None:
        """Each frame from the base with a good CRC, as it arrives."""

    def on_readings(self, readings: Sequence[CommittedReading]) -> None:
        """New readings, once each, after they were committed. Those sent again come late."""

    def poll(self) -> None:
        """Called many times a second."""

    def close(self) -> None:
        """Release what `__init__` claimed."""


class OutputGroup:
    """Calls several outputs. One that raises is logged, and costs no reading."""

    def __init__(self, outputs: Sequence[Output]) -> None:
        self._outputs = tuple(outputs)
        self._reported: set[tuple[int, type[Exception]]] = set()

    def call(self, method: Callable[[Output], None]) -> None:
        for number, output in enumerate(self._outputs):
            try:
                method(output)
            except Exception as error:  # noqa: BLE001
                if (number, type(error)) not in self._reported:
                    self._reported.add((number, type(error)))
                    name = type(output).__name__
                    _log.warning("The output %s has failed (%s). Collecting goes on.", name, error)
