"""Connected sensor covers: sensors that see discs, and must hear each other."""

from motepilot.planning.covering.targets import Coverage, coverage

__all__ = ["Coverage", "coverage"]
