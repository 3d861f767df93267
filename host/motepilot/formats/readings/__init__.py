"""Readings files, as loggers, dashboards and weather services write them."""

from motepilot.formats.readings.reader import Readings, read_readings, readings_in_parts

__all__ = ["Readings", "read_readings", "readings_in_parts"]
