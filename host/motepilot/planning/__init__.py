"""Where sensors and relays go, and which motes to carry there. Arrays in, plans out."""

from motepilot.planning.moves import Move, fewest_moves
from motepilot.planning.objectives import OBJECTIVES
from motepilot.planning.placement import METHODS, Placement, place

__all__ = ["METHODS", "OBJECTIVES", "Move", "Placement", "fewest_moves", "place"]
