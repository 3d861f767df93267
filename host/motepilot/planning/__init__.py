"""Where sensors and relays go, and which motes to carry there. Arrays in, plans out."""

from motepilot.planning.connection import Connection, connect
from motepilot.planning.covering import (
    COVER_METHODS,
    Cover,
    Coverage,
    UncoverableError,
    cover,
    coverage,
)
from motepilot.planning.detection import Detection
from motepilot.planning.grid import candidate_grid
from motepilot.planning.methods import METHODS
from motepilot.planning.moves import Move, fewest_moves
from motepilot.planning.objectives import OBJECTIVES
from motepilot.planning.options import Constraints, Region, Robustness, Tuning
from motepilot.planning.placement import Placement, place
from motepilot.planning.scheduling import METHODS as SCHEDULE_METHODS
from motepilot.planning.scheduling import Schedule, schedule
from motepilot.planning.scheduling.joint.energy import Energy
from motepilot.planning.scheduling.joint.radio import Radio
from motepilot.planning.shortlisting import Shortlist, shortlist

__all__ = [
    "COVER_METHODS",
    "METHODS",
    "OBJECTIVES",
    "SCHEDULE_METHODS",
    "Connection",
    "Constraints",
    "Cover",
    "Coverage",
    "Detection",
    "Energy",
    "Move",
    "Placement",
    "Radio",
    "Region",
    "Robustness",
    "Schedule",
    "Shortlist",
    "Tuning",
    "UncoverableError",
    "candidate_grid",
    "connect",
    "cover",
    "coverage",
    "fewest_moves",
    "place",
    "schedule",
    "shortlist",
]
