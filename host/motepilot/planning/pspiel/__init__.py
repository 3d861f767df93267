"""pSPIEL: padded Sensor Placements at Informative and cost-Effective Locations.

Paper: Krause, Guestrin, Gupta and Kleinberg, "Near-optimal Sensor Placements: Maximizing
Information while Minimizing Communication Cost", IPSN 2006, section 6.
"""

from motepilot.planning.pspiel.planner import pspiel

__all__ = ["pspiel"]
