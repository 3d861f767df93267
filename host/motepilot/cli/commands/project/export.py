"""motepilot export"""

from enum import StrEnum
from typing import Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.options import Json, Out, ProjectFolder, Since, Until
from motepilot.cli.rows import output_stream, write_rows
from motepilot.errors import InputError


class Exported(StrEnum):
    READINGS = "readings"
    RECEPTIONS = "receptions"
    LINKS = "links"
    SITES = "sites"
    PLAN = "plan"


def command(
    folder: ProjectFolder,
    kind: Annotated[Exported, typer.Argument(help="What to export.")],
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only the readings of this channel.")
    ] = None,
    plan: Annotated[
        str | None,
        typer.Option("--plan", metavar="PLAN", help="Its number or file. Default: the latest."),
    ] = None,
    geojson: Annotated[
        bool, typer.Option("--geojson", help="Write the plan as GeoJSON, as --out X.geojson does.")
    ] = False,
    collect: Annotated[
        bool,
        typer.Option(
            "--collect", help="With a plan: add the motes to collect, and where they are."
        ),
    ] = False,
    since: Since = None,
    until: Until = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Write a project's data as CSV that `import` reads, or a plan as CSV or GeoJSON.

    \b
    Examples:
      motepilot export office readings > readings.csv
      motepilot export office receptions --since 2024-03-01 --out receptions.csv.gz
      motepilot export office plan --out plan.geojson
    """
    from motepilot.formats.geojson import write_geojson
    from motepilot.store import Project
    from motepilot.store.plans import load_plan
    from motepilot.workflows.project import export
    from motepilot.workflows.project.export_plan import export_plan, plan_geojson

    start, end = values.time(since, "--since"), values.time(until, "--until")
    geojson = geojson or (out is not None and ".geojson" in out.name.lower())
    timed = (Exported.READINGS, Exported.RECEPTIONS, Exported.LINKS)
    for option, given, kinds in (
        ("--channel", channel is not None, [Exported.READINGS]),
        ("--since or --until", since or until, timed),
        ("--plan", plan is not None, [Exported.PLAN]),
        ("--collect", collect, [Exported.PLAN]),
        ("GeoJSON", geojson, [Exported.PLAN]),
    ):
        if given and kind not in kinds:
            raise InputError(f"`export {kind}` takes no {option}.\nIt is for {', '.join(kinds)}.")
    with Project.open(folder) as project, project.snapshot():
        match kind:
            case Exported.READINGS:
                table = export.export_readings(project, channel=channel, since=start, until=end)
            case Exported.RECEPTIONS:
                table = export.export_receptions(project, since=start, until=end)
            case Exported.LINKS:
                table = export.export_links(project, since=start, until=end)
            case Exported.SITES:
                table = export.export_sites(project)
            case Exported.PLAN if geojson:
                drawn = plan_geojson(project, load_plan(project, plan), collect=collect)
                with output_stream(folder, out) as stream:
                    write_geojson(stream, drawn.content)
                if out is not None:
                    output.note(f"Features written to {out}: {len(drawn.content['features']):,}")
                output.warn(drawn.warnings)
                return
            case Exported.PLAN:
                table = export_plan(project, load_plan(project, plan), collect=collect)
        write_rows(table.header, table.rows, project=folder, out=out, as_json=as_json)
    output.warn(table.warnings)
