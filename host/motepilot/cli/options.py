"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ProjectFolder = Annotated[Path, typer.Argument(metavar="PROJECT", help="The project's folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Seed = Annotated[
    int, typer.Option(min=0, max=2**32 - 1, metavar="N", help="Seed of the random choices.")
]
Base = Annotated[
    str | None, typer.Option(metavar="SITE", help="The site of the mote at the computer.")
]
SitesFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Columns site,x,y[,z] in metres, or latitude,longitude."),
]
Channel = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Default: temperature, or else the first that is fitted."),
]
Out = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write here instead of to standard output.")
]
Since = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="From this time on: 2024-03-01 or 2024-03-01T08:00, in UTC."),
]
MovedAt = Annotated[
    str | None, typer.Option(metavar="TIME", help="When it was put there, in UTC. Default: now.")
]
Until = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="Only before this time: 2024-03-04 or 2024-03-04T08:00Z."),
]
