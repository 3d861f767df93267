"""Motes as devices: the firmware image that each one gets."""

from motepilot.motes.image import Settings, mote_image, stack_limit

__all__ = ["Settings", "mote_image", "stack_limit"]
