"""Sites files: ids with positions."""

from motepilot.formats.sites.reader import Sites, read_sites

__all__ = ["Sites", "read_sites"]
