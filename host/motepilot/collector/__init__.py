"""The daemon: records in from the base mote's serial port, commands out."""

from motepilot.collector.collector import Collector
from motepilot.collector.downlink.command_queue import (
    can_follow,
    hand_over,
    issue,
    stop_blinking,
    stored_command,
)
from motepilot.collector.ingest.clock import Clock, WallClock
from motepilot.collector.ingest.ingest import Counts
from motepilot.collector.lock import is_running
from motepilot.collector.outputs.output import CommittedReading, Output

__all__ = [
    "Clock",
    "Collector",
    "CommittedReading",
    "Counts",
    "Output",
    "WallClock",
    "can_follow",
    "hand_over",
    "is_running",
    "issue",
    "stop_blinking",
    "stored_command",
]
