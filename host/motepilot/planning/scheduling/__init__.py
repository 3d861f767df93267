"""Which sensors to place, and in which time slots each is awake. Arrays in, plans out."""

from motepilot.planning.scheduling.methods import METHODS
from motepilot.planning.scheduling.scheduler import Schedule, schedule

__all__ = ["METHODS", "Schedule", "schedule"]
