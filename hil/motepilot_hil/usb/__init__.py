"""A mote's USB side: the serial bridge, the switch on DTR and RTS, and the bootstrap loader.

It shares no code with the flasher in `motepilot.motes`, so that each is a check on the other.
"""

from motepilot_hil.usb.bridge import Bridge

__all__ = ["Bridge"]
