"""Motepilot: from a pilot of Tmote Sky motes to the best permanent deployment."""

import logging
import sys

from motepilot._moved import Importer

sys.meta_path.append(Importer())
logging.getLogger(__name__).addHandler(logging.NullHandler())  # whoever runs us decides
