"""motepilot init"""

from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.file_options import (
    Columns,
    Crs,
    Decimal,
    Encoding,
    Sheet,
    SiteColumn,
    split_columns,
)
from motepilot.cli.options import Base, Json, ProjectFolder, SitesFile


def command(
    folder: ProjectFolder,
    sites: SitesFile = None,
    columns: Columns = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    site_column: SiteColumn = None,
    crs: Crs = None,
    base: Base = None,
    epoch: Annotated[
        int | None, typer.Option(metavar="SECONDS", help="Time between readings. Default: 60.")
    ] = None,
    radio_channel: Annotated[
        int | None, typer.Option(metavar="N", help="From 11 to 26. Default: 26.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Make a project folder.

    The first site is the base, unless --base names another.

    \b
    Example:
      motepilot init office --sites sites.csv --base door
    """
    from dataclasses import replace

    from motepilot.formats import Hints
    from motepilot.store import Settings
    from motepilot.workflows.project.init import init_project

    settings = Settings()
    if epoch is not None:
        settings = replace(settings, epoch_s=epoch)
    if radio_channel is not None:
        settings = replace(settings, radio_channel=radio_channel)
    created = init_project(
        folder,
        sites=sites,
        base=base,
        settings=settings,
        columns=split_columns(columns),
        hints=Hints(
            encoding=encoding, sheet=sheet, decimal=decimal, site_column=site_column, crs=crs
        ),
    )

    if as_json:
        output.print_json(created)
    else:
        output.print_facts(
            {
                "Project": created.project,
                "Sites": created.sites,
                "Base": created.base,
                "Radio": f"channel {created.radio_channel}, group {created.group}",
                "Epoch": f"{created.epoch_s} s",
            }
        )
    output.warn(created.warnings)
    output.next_step("flash", folder)
