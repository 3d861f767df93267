"""Connected sensor covers: sensors that see discs, and must hear each other."""

from motepilot.planning.covering.planner import COVER_METHODS, Cover, UncoverableError, cover
from motepilot.planning.covering.targets import Coverage, coverage

__all__ = ["COVER_METHODS", "Cover", "Coverage", "UncoverableError", "cover", "coverage"]
