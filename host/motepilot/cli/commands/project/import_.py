"""motepilot import"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import file_options as written
from motepilot.cli import output
from motepilot.cli.options import Base, Json, ProjectFolder, SitesFile
from motepilot.cli.progress import progress
from motepilot.errors import InputError
from motepilot.wording import listed

if TYPE_CHECKING:
    from motepilot.workflows.project.imports import FileRead, Imported

_WIDEST_TITLES = 44


def command(
    folder: ProjectFolder,
    sites: SitesFile = None,
    readings: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="A file of readings, or a folder of them. Repeatable."),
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
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the files are read, and store nothing.")
    ] = False,
    columns: written.Columns = None,
    site_column: written.SiteColumn = None,
    encoding: written.Encoding = None,
    sheet: written.Sheet = None,
    decimal: written.Decimal = None,
    missing: written.Missing = None,
    temperature_unit: written.TemperatureUnit = None,
    date_order: written.DateOrder = None,
    timezone: written.Timezone = None,
    repeated_hour: written.RepeatedHour = None,
    time_unit: written.TimeUnit = None,
    start: written.Start = None,
    step: written.Step = None,
    crs: written.Crs = None,
    as_json: Json = False,
) -> None:
    """Bring in sites, readings and links from files.

    Makes the project if there is none. All of the files are imported or none, and importing a file
    twice adds nothing. A table may be text, gzipped text, .xlsx or Parquet, as a logger or a
    dashboard wrote it; sites may also be GeoJSON, KML or GPX. Says what it took each column for.
    If a file is ambiguous, the message names the option that settles it.

    \b
    Examples:
      motepilot import lab --sites sites.csv --readings readings.csv.gz --links links.csv
      motepilot import barn --sites loggers.kml --readings downloads/ --dry-run
      motepilot import rain --sites stations.csv --readings by-station.csv --channel rain
      motepilot import lab --readings log.txt --columns time,site,-,light --timezone Europe/Berlin
    """
    from dataclasses import replace

    from motepilot.formats import Hints, parse_time
    from motepilot.formats.hints import parse_step
    from motepilot.workflows.project.imports import destination, import_files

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
        site_column=site_column,
        temperature_unit=temperature_unit and temperature_unit.upper(),
        crs=crs,
        start=None if start is None else parse_time(start, "--start", zone),
        step=None if step is None else parse_step(step),
    )
    with destination(folder, dry_run=dry_run) as project, progress("Reading") as update:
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
            dry_run=dry_run,
            progress=update,
        )

    if as_json:
        output.print_json(imported)
    else:
        _print_files(imported.files)
        _print_counts(imported)
        if dry_run:
            output.say("This was a dry run: nothing was stored.")
        elif base:
            output.say(f"The base is {project.settings.base}.")
    output.warn(imported.warnings)
    if (readings or links or receptions) and not dry_run:
        output.next_step("fit", folder)


def _print_files(files: Sequence["FileRead"]) -> None:
    """Files whose columns were read alike are shown together, as are columns of one use."""
    alike: dict[tuple[tuple[str, str], ...], list[FileRead]] = {}
    for file in files:
        titles: dict[str, list[str]] = {}
        for column in file.columns:
            titles.setdefault(column.use, []).append(column.title)
        uses = tuple((listed(f'"{t}"' for t in each), use) for use, each in titles.items())
        alike.setdefault(uses, []).append(file)
    for uses, group in alike.items():
        for file in group:
            about = f"{file.kind} at {listed(file.sites)}" if file.sites else file.kind
            output.say(
                f"{file.path}: {about}" + (f", by {file.site_from}" if file.site_from else "")
            )
        width = min(max((len(titles) for titles, _ in uses), default=0), _WIDEST_TITLES)
        for titles_of_one_use, use in uses:
            output.say(f"  {titles_of_one_use:<{width}}  {use}")
        output.say()


def _print_counts(imported: "Imported") -> None:
    kinds = {
        "sites": imported.sites,
        f"readings of {listed(imported.channels)}": imported.readings,
        "links": imported.links,
        "receptions": imported.receptions,
    }
    if rows := [(kind, n.added, n.changed, n.unchanged) for kind, n in kinds.items() if n]:
        output.print_table(("imported", "added", "changed", "already there"), rows)
    if imported.readings:
        output.say(f"The readings run from {imported.first_reading} to {imported.last_reading}.")
