"""motepilot export"""

from enum import StrEnum
from typing import Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.options import Json, Out, ProjectFolder, Since, Until
from motepilot.cli.rows import write_rows
from motepilot.errors import InputError


class Kind(StrEnum):
    READINGS = "readings"
    RECEPTIONS = "receptions"
    LINKS = "links"
    SITES = "sites"


def command(
    folder: ProjectFolder,
    kind: Annotated[Kind, typer.Argument(help="What to export.")],
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only the readings of this channel.")
    ] = None,
    since: Since = None,
    until: Until = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Write a project's data as CSV that `import` reads.

    \b
    Examples:
      motepilot export office readings > readings.csv
      motepilot export office receptions --since 2024-03-01 --out receptions.csv.gz
    """
    from motepilot.store import Project
    from motepilot.workflows import export

    start, end = values.time(since, "--since"), values.time(until, "--until")
    if channel is not None and kind != Kind.READINGS:
        raise InputError(f"{kind} have no channel.\nLeave out --channel.")
    if (since or until) and kind == Kind.SITES:
        raise InputError("sites have no time.\nLeave out --since and --until.")
    with Project.open(folder) as project, project.snapshot():
        match kind:
            case Kind.READINGS:
                table = export.export_readings(project, channel=channel, since=start, until=end)
            case Kind.RECEPTIONS:
                table = export.export_receptions(project, since=start, until=end)
            case Kind.LINKS:
                table = export.export_links(project, since=start, until=end)
            case Kind.SITES:
                table = export.export_sites(project)
        write_rows(table.header, table.rows, project=folder, out=out, as_json=as_json)
    output.warn(table.warnings)
