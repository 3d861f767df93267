"""The options that say what to plan from, and within which limits."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from motepilot.cli import values
from motepilot.errors import InputError

Forbid = Annotated[
    list[str] | None, typer.Option(metavar="ID,...", help="Sites where no mote may stand.")
]
Require = Annotated[list[str] | None, typer.Option(metavar="ID,...", help="Sites that must sense.")]
Existing = Annotated[
    list[str] | None,
    typer.Option(metavar="ID,...", help="Sensors that already stand, beside the new ones."),
]
Spacing = Annotated[
    float, typer.Option(metavar="METRES", help="The least distance between sensors.")
]
AtMost = Annotated[
    list[str] | None,
    typer.Option(metavar="N:ID,...", help="At most N sensors among these sites."),
]
Regions = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="GeoJSON polygons with the property most or weight."),
]
Weights = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Columns site,weight: how much each site matters."),
]
Price = Annotated[
    float | None, typer.Option(metavar="COST", help="What each mote adds to the cost.")
]
Prices = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Columns site,price: the same, by site.")
]
Outline = Annotated[
    Path | None, typer.Option(metavar="FILE", help="GeoJSON; no mote is placed outside it.")
]
Grid = Annotated[
    float | None,
    typer.Option(metavar="METRES", help="Add candidate sites on a grid in the outline."),
]
Failure = Annotated[
    float, typer.Option(metavar="FRACTION", help="The probability that a sensor fails.")
]
Uncertainty = Annotated[
    float, typer.Option(metavar="FRACTION", help="Doubt about the model's range and noise.")
]
Alternative = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Another covariance that is as likely."),
]
SpareLinks = Annotated[
    bool, typer.Option("--spare-links", help="Stay connected when any one relay fails.")
]
Motes = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Use at most N, the base included.")
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Return the best plan found by then.")
]
Objective = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of a field: information, variance or entropy.")
]
Effort = Annotated[
    float, typer.Option(metavar="FACTOR", help="Search this many times as long as usual.")
]
Channels = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME,...", help="One or several. Default: temperature, or else the first."
    ),
]
KernelCutoff = Annotated[
    float, typer.Option(metavar="X", help="local-kernels ignores correlations up to this.")
]
DiscRadius = Annotated[
    float | None, typer.Option(metavar="METRES", help="What a sensor covers, for discs.")
]
Covariance = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="n x n, noise included; CSV or .npy. One per channel."),
]
Costs = Annotated[
    Path | None, typer.Option(metavar="FILE", help="n x n expected transmissions; CSV or .npy.")
]
Impact = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Detect outbreaks: .impact, or scenario,site,impact."),
]
Scenarios = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Columns scenario[,probability][,undetected].")
]
Nodemap = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The node names of a .impact file.")
]


_LISTS = ("forbid", "require", "existing", "channel")
_OF_THE_COMMAND = ("folder", "plot", "jobs", "scheduler", "as_json")


def flags(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """From a command's arguments, the keywords of its workflow."""
    given = {name: value for name, value in arguments.items() if name not in _OF_THE_COMMAND}
    given |= {name: values.site_ids(given[name]) for name in _LISTS if name in given}
    given["at_most"] = [_region_limit(text) for text in given["at_most"] or ()]
    return {name: value for name, value in given.items() if value is not None}


def _region_limit(text: str) -> tuple[int, list[str]]:
    most, _, rest = text.partition(":")
    if not (most.strip().isdecimal() and (sites := values.site_ids([rest]))):
        raise InputError(f'--at-most: cannot read "{text}".\nWrite it as 2:door,window,lab.')
    return int(most), sites
