"""motepilot import"""

from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Base, Json, ProjectFolder, SitesFile
from motepilot.cli.progress import progress
from motepilot.errors import InputError


def command(
    folder: ProjectFolder,
    sites: SitesFile = None,
    readings: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Columns time,site and one for each channel."),
    ] = None,
    channel: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What the readings are, if each column is a site."),
    ] = None,
    links: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Columns sender,receiver and probability or received,sent."
        ),
    ] = None,
    receptions: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Columns time,sender,receiver,received (0 or 1)."),
    ] = None,
    base: Base = None,
    as_json: Json = False,
) -> None:
    """Bring in sites, readings and links from files.

    Makes the project if there is none. All of the files are imported or none, and importing a file
    twice adds nothing. Any of them may be gzipped.

    \b
    Examples:
      motepilot import lab --sites sites.csv --readings readings.csv.gz --links links.csv
      motepilot import rain --sites stations.csv --readings by-station.csv --channel rain
    """
    from motepilot.store import Project
    from motepilot.workflows.imports import import_files

    if not (sites or readings or links or receptions or base):
        raise InputError(
            "there is nothing to import.\nGive --sites, --readings, --links or --receptions."
        )
    opened = Project.open if Project.exists(folder) else Project.creating
    with opened(folder) as project, progress("Reading") as update:
        imported = import_files(
            project,
            sites=sites,
            readings=readings,
            links=links,
            receptions=receptions,
            channel=channel,
            base=base,
            progress=update,
        )

    if as_json:
        output.print_json(imported)
    else:
        kinds = {
            "sites": imported.sites,
            f"readings of {', '.join(imported.channels)}": imported.readings,
            "links": imported.links,
            "receptions": imported.receptions,
        }
        rows = [(kind, n.added, n.changed, n.unchanged) for kind, n in kinds.items() if n]
        if rows:
            output.print_table(("imported", "added", "changed", "already there"), rows)
        if base:
            output.say(f"The base is {project.settings.base}.")
    output.warn(imported.warnings)
    if readings or links or receptions:
        output.next_step("fit", folder)
