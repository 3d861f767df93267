"""Where sensors and relays go, and when each is awake. Arrays in, plans out."""

from motepilot.planning._core.constraints import Constraints, Region
from motepilot.planning._core.search import Tuning
from motepilot.planning._covering.cover import COVER_METHODS, Cover, UncoverableError, cover
from motepilot.planning._covering.targets import Coverage, coverage
from motepilot.planning._objectives.choosing import OBJECTIVES, field_objective
from motepilot.planning._objectives.detection import Detection
from motepilot.planning._objectives.objective import Layers, LinearBound, Objective, Selection
from motepilot.planning._objectives.robust import Robustness
from motepilot.planning._placement.methods import METHODS
from motepilot.planning._placement.place import Connection, Placement, connect, place
from motepilot.planning._scheduling.lifetime.radio import Energy, Radio
from motepilot.planning._scheduling.lifetime.trees import Trees, route
from motepilot.planning._scheduling.methods import SCHEDULE_METHODS
from motepilot.planning._scheduling.schedule import Schedule, schedule
from motepilot.planning._sites.grid import candidate_grid
from motepilot.planning._sites.relocation import Move, fewest_moves
from motepilot.planning._sites.shortlist import BlockCovariance, Shortlist, shortlist

__all__ = [
    "COVER_METHODS",
    "METHODS",
    "OBJECTIVES",
    "SCHEDULE_METHODS",
    "BlockCovariance",
    "Connection",
    "Constraints",
    "Cover",
    "Coverage",
    "Detection",
    "Energy",
    "Layers",
    "LinearBound",
    "Move",
    "Objective",
    "Placement",
    "Radio",
    "Region",
    "Robustness",
    "Schedule",
    "Selection",
    "Shortlist",
    "Trees",
    "Tuning",
    "UncoverableError",
    "candidate_grid",
    "connect",
    "cover",
    "coverage",
    "fewest_moves",
    "field_objective",
    "place",
    "route",
    "schedule",
    "shortlist",
]
