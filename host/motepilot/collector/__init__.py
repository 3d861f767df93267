"""The daemon: records in from the base mote's serial port, commands out."""

from motepilot.collector.clock import Clock, WallClock
from motepilot.collector.collector import Collector
from motepilot.collector.intake import Counts
from motepilot.collector.lock import is_running
from motepilot.collector.mailbox import issue, stop_blinking, stored_command

__all__ = [
    "Clock",
    "Collector",
    "Counts",
    "WallClock",
    "is_running",
    "issue",
    "stop_blinking",
    "stored_command",
]
