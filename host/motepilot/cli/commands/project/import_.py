"""motepilot import"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import file_options as written
from motepilot.cli import output
from motepilot.cli.options import Base, Json, ProjectFolder, SitesFile
from motepilot.cli.progress import progress
from motepilot.errors import InputError

if TYPE_CHECKING:
    from motepilot.workflows.project.imports import Imported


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
    site: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Where the readings were taken, if no column says."),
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
    columns: written.Columns = None,
    encoding: written.Encoding = None,
    sheet: written.Sheet = None,
    decimal: written.Decimal = None,
    missing: written.Missing = None,
    date_order: written.DateOrder = None,
    timezone: written.Timezone = None,
    repeated_hour: written.RepeatedHour = None,
    time_unit: written.TimeUnit = None,
    start: written.Start = None,
    step: written.Step = None,
    as_json: Json = False,
) -> None:
    """Bring in sites, readings and links from files.

    Makes the project if there is none. All of the files are imported or none, and importing a file
    twice adds nothing. Each may be text, gzipped text, .xlsx or Parquet. If a file is ambiguous,
    the message names the option that settles it.

    \b
    Examples:
      motepilot import lab --sites sites.csv --readings readings.csv.gz --links links.csv
      motepilot import rain --sites stations.csv --readings by-station.csv --channel rain
      motepilot import lab --readings log.txt --columns time,site,-,light --timezone Europe/Berlin
    """
    from dataclasses import replace

    from motepilot.formats import Hints, parse_time
    from motepilot.formats.hints import parse_step
    from motepilot.store import Project
    from motepilot.workflows.project.imports import import_files

    if not (sites or readings or links or receptions or base):
        raise InputError(
            "there is nothing to import.\nGive --sites, --readings, --links or --receptions."
        )
    zone = Hints(timezone=timezone, date_order=date_order)
    hints = replace(
        zone,
        encoding=encoding,
        sheet=sheet,
        decimal=decimal,
        missing=tuple(word.strip() for word in missing or ()),
        repeated_hour=repeated_hour,
        time_unit=time_unit,
        start=None if start is None else parse_time(start, "--start", zone),
        step=None if step is None else parse_step(step),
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
            site=site,
            base=base,
            columns=written.split_columns(columns),
            hints=hints,
            progress=update,
        )

    if as_json:
        output.print_json(imported)
    else:
        _print_counts(imported)
        if base:
            output.say(f"The base is {project.settings.base}.")
    output.warn(imported.warnings)
    if readings or links or receptions:
        output.next_step("fit", folder)


def _print_counts(imported: "Imported") -> None:
    kinds = {
        "sites": imported.sites,
        f"readings of {', '.join(imported.channels)}": imported.readings,
        "links": imported.links,
        "receptions": imported.receptions,
    }
    if rows := [(kind, n.added, n.changed, n.unchanged) for kind, n in kinds.items() if n]:
        output.print_table(("imported", "added", "changed", "already there"), rows)
    if imported.readings:
        output.say(f"The readings run from {imported.first_reading} to {imported.last_reading}.")
