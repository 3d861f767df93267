"""Motepilot: from a pilot of Tmote Sky motes to the best permanent deployment."""

import logging

logging.getLogger(__name__).addHandler(logging.NullHandler())  # whoever runs us decides
