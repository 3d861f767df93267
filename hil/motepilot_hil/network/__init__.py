"""Motes that run Motepilot's firmware, emulated or real, for tests."""

from motepilot_hil.network.mote import Mote
from motepilot_hil.network.rig import Rig
from motepilot_hil.network.rig_file import read_rig
from motepilot_hil.network.spec import MoteSpec, RigSpec

__all__ = ["Mote", "MoteSpec", "Rig", "RigSpec", "read_rig"]
