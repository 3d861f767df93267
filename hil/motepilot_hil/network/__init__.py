"""Motes that run Motepilot's firmware, with a collector on their base, for tests."""

from motepilot_hil.network.rig import Mote, Rig
from motepilot_hil.network.spec import MoteSpec, RigSpec

__all__ = ["Mote", "MoteSpec", "Rig", "RigSpec"]
