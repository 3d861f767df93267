"""motepilot report"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import output
from motepilot.cli.commands.plans._plotting import check_destination
from motepilot.cli.options import Json, ProjectFolder, Seed
from motepilot.cli.progress import progress
from motepilot.cli.workers import Jobs, Scheduler, workers
from motepilot.errors import InputError

if TYPE_CHECKING:
    from motepilot.report.document import Report

WithCurve = Annotated[
    bool,
    typer.Option("--curve/--no-curve", help="Compare with the baselines: the report's slow part."),
]


def command(
    folder: ProjectFolder,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: report.html in the project.")
    ] = None,
    plan: Annotated[
        str | None, typer.Option(metavar="N", help="A number or file. Default: the latest.")
    ] = None,
    channel: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of the charts. Default: the plan's.")
    ] = None,
    note: Annotated[str, typer.Option(metavar="TEXT", help="A line under the title.")] = "",
    curve: WithCurve = True,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Write one HTML file to pass on or print.

    It holds what the project has so far: the plan on the floor plan, predicted beside measured,
    the curve against the baselines, model scores, data quality and an installer's list.

    \b
    Examples:
      motepilot report office
      motepilot report office --plan 2 --note "For the facilities team" --out offer.html
    """
    from motepilot.report.document import Choices, write_report
    from motepilot.store import Project

    if out is not None:
        check_destination(out, "--out")
        if out.suffix.lower() not in ("", ".html", ".htm") or Project.owns(folder, out):
            raise InputError(
                f"--out: {out} is no name for a web page.\n"
                "End it in .html. For a PDF, print that from a browser."
            )
    choices = Choices(plan=plan, channel=channel, curve=curve, note=note, seed=seed)
    with Project.open(folder) as project, workers(jobs, scheduler), progress("Loading") as update:
        report = write_report(project, out, choices, update)

    if as_json:
        output.print_json(report)
    else:
        output.print_facts(
            {
                "Report": report.path,
                "Plan": report.plan,
                "Sections": report.sections,
                "Left out": list(report.omitted),
            }
        )
    output.warn(report.warnings)
    _suggest(folder, report)


def _suggest(folder: Path, report: "Report") -> None:
    """The step that brings the earliest of the missing sections."""
    if "data" not in report.sections:
        output.next_step("collect", folder, "--port", "/dev/ttyUSB0")
    elif "map" in report.omitted:
        output.next_step("import", folder, "--sites", "sites.csv")
    elif "models" in report.omitted:
        output.next_step("fit", folder)
    elif report.plan is None:
        output.next_step("plan", folder, "--tolerance", 1)
