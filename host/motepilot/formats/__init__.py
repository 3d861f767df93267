"""Users' files in and out. Each reader returns plain arrays and the warnings that a user needs.

An ordinary file gives the same result as a clean one. An ambiguous one raises InputError with the
file, the line, the cause and the remedy. Times are milliseconds since 1970, UTC.
"""

from motepilot.formats.amounts import Amounts, read_prices, read_weights
from motepilot.formats.areas import Area, Areas, read_areas
from motepilot.formats.graphs import Graph, read_graph
from motepilot.formats.hints import Hints
from motepilot.formats.k7 import LinkTrace, is_link_trace, read_link_trace
from motepilot.formats.links import (
    Links,
    Receptions,
    read_links,
    read_receptions,
    receptions_in_parts,
)
from motepilot.formats.matrices import read_costs, read_covariance
from motepilot.formats.readings import Readings, read_readings, readings_in_parts
from motepilot.formats.readings.channels import channel_name
from motepilot.formats.sites import Sites, read_sites
from motepilot.formats.table.table import LeftOut
from motepilot.formats.table.writing import write_csv
from motepilot.formats.targets import Targets, read_targets
from motepilot.formats.time.times import parse_time
from motepilot.wording import format_time

__all__ = [
    "Amounts",
    "Area",
    "Areas",
    "Graph",
    "Hints",
    "LeftOut",
    "LinkTrace",
    "Links",
    "Readings",
    "Receptions",
    "Sites",
    "Targets",
    "channel_name",
    "format_time",
    "is_link_trace",
    "parse_time",
    "read_areas",
    "read_costs",
    "read_covariance",
    "read_graph",
    "read_link_trace",
    "read_links",
    "read_prices",
    "read_readings",
    "read_receptions",
    "read_sites",
    "read_targets",
    "read_weights",
    "readings_in_parts",
    "receptions_in_parts",
    "write_csv",
]
