"""motepilot predict"""

from typing import Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.options import Channel, Json, Out, ProjectFolder, Since, Until
from motepilot.cli.progress import progress
from motepilot.cli.rows import rounded, write_rows


def command(
    folder: ProjectFolder,
    using: Annotated[
        list[str] | None,
        typer.Option(metavar="ID,...", help="Whose readings are used. Default: all."),
    ] = None,
    channel: Channel = None,
    since: Since = None,
    until: Until = None,
    smooth: Annotated[
        bool, typer.Option("--smooth", help="Also use the readings that came after each time.")
    ] = False,
    interval: Annotated[
        bool, typer.Option("--interval", help="Add low,high: the range of 9 readings in 10.")
    ] = False,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Predict every site from the readings of a few.

    Writes CSV with the columns time,site,mean,sd: every site in every epoch, from the readings up
    to then. A site's own reading has an sd of 0, and the sd grows while the site is silent.

    \b
    Example:
      motepilot predict office --channel temperature --using 3,17,42 --since 2024-03-04
    """
    from motepilot.formats import format_time
    from motepilot.store import Project
    from motepilot.workflows.modelling.predict import predict_field

    start, end = values.time(since, "--since"), values.time(until, "--until")
    with Project.open(folder) as project, progress("Loading") as update:
        sensors = values.site_ids(using) if using else None
        field = predict_field(
            project,
            sensors,
            channel=channel,
            since=start,
            until=end,
            smooth=smooth,
            progress=update,
        )

    columns = {"mean": field.mean, "sd": field.sd}
    if interval:
        columns |= {"low": field.low, "high": field.high}
    rows = (
        (format_time(time), site, *map(rounded, numbers))
        for time, *at_time in zip(field.times.tolist(), *columns.values(), strict=True)
        for site, *numbers in zip(field.sites, *at_time, strict=True)
    )
    write_rows(("time", "site", *columns), rows, project=folder, out=out, as_json=as_json)
    output.warn(field.warnings)
