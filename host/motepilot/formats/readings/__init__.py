"""Readings files, as loggers, dashboards and weather services write them."""

from motepilot.formats.readings.channels import (
    as_asked,
    channel_name,
    conversion,
    find_channel,
    written_name,
)
from motepilot.formats.readings.layouts import KnownNames
from motepilot.formats.readings.reader import Readings, read_readings, readings_in_parts

__all__ = [
    "KnownNames",
    "Readings",
    "as_asked",
    "channel_name",
    "conversion",
    "find_channel",
    "read_readings",
    "readings_in_parts",
    "written_name",
]
