"""motepilot thin"""

from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder
from motepilot.cli.progress import progress
from motepilot.wording import counted


def command(
    folder: ProjectFolder,
    keep_days: Annotated[
        int, typer.Option(min=1, max=36_500, metavar="N", help="Leave the last N days as they are.")
    ] = 30,
    as_json: Json = False,
) -> None:
    """Turn old beacons into counts, so that the database grows more slowly.

    Each link keeps how many beacons it carried in each month, which is what `fit` uses. The single
    beacons, and their signal strengths, are gone for good. Readings are never thinned.

    \b
    Example:
      motepilot thin office --keep-days 30
    """
    from motepilot.store import Project
    from motepilot.workflows.operations.thin import thin

    with Project.open(folder) as project, progress("Thinning beacons") as update:
        thinned = thin(project, keep_days, progress=update)

    if as_json:
        output.print_json(thinned)
    else:
        output.say(
            f"Thinned {counted(thinned.link_reports, 'link report')}. Of the database's "
            f"{thinned.database_bytes / 1e6:,.1f} MB, {thinned.free_bytes / 1e6:,.1f} are free for "
            "new rows."
        )
