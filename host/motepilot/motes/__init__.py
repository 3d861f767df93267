"""Motes as devices: finding them, the image that each one gets, and putting it there."""

from motepilot.motes.flasher import Flasher, FlashError, flash
from motepilot.motes.image import Settings, mote_image, stack_limit
from motepilot.motes.usb import UsbMote, usb_mote_at, usb_motes

__all__ = [
    "FlashError",
    "Flasher",
    "Settings",
    "UsbMote",
    "flash",
    "mote_image",
    "stack_limit",
    "usb_mote_at",
    "usb_motes",
]
