"""Local search over sensors, relays and tree together. Importing it imports Numba."""

from motepilot.planning.search.schedule import local_search

__all__ = ["local_search"]
