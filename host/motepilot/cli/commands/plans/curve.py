"""motepilot curve"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from motepilot.cli import output, values
from motepilot.cli.commands.plans._options import Forbid, Require
from motepilot.cli.commands.plans._plotting import Plot
from motepilot.cli.options import Base, Channel, Json, Seed, SitesFile, Until
from motepilot.cli.progress import progress
from motepilot.cli.workers import Jobs, Scheduler, workers
from motepilot.errors import InputError

if TYPE_CHECKING:
    from motepilot.workflows.plans.curve import Advice, Curve

_Number = TypeVar("_Number", int, float)


def command(
    folder: Annotated[
        Path | None, typer.Argument(metavar="PROJECT", help="A project that has been fitted.")
    ] = None,
    budget: Annotated[
        list[str] | None,
        typer.Option(metavar="COST,...", help="Default: three that suit the sites."),
    ] = None,
    sensors: Annotated[
        list[str] | None, typer.Option(metavar="K,...", help="Numbers of sensors, not budgets.")
    ] = None,
    method: Annotated[
        list[str] | None, typer.Option(metavar="M,...", help="Default: best, pspiel and greedy.")
    ] = None,
    objective: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help="Default: information and variance."),
    ] = None,
    require: Require = None,
    forbid: Forbid = None,
    channel: Channel = None,
    until: Until = None,
    sites: SitesFile = None,
    covariance: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Without a project: as for place.")
    ] = None,
    costs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Without a project: as for place.")
    ] = None,
    base: Base = None,
    plot: Plot = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Compare methods and objectives: cost against information and error.

    In a project every plan is made without the last third of the readings and tested on them,
    which tells what objective serves you better. No plan is saved.

    \b
    Examples:
      motepilot curve office --channel light --plot curve.png
      motepilot curve office --sensors 5,10,20 --method best
      motepilot curve --sites sites.csv --covariance cov.csv --costs costs.csv --budget 10,20,40
    """
    from motepilot.store import Project
    from motepilot.workflows.plans.curve import Sweep, curve_files, curve_project

    sweep = Sweep(
        budgets=_numbers(budget, float, "--budget"),
        sensors=_numbers(sensors, int, "--sensors"),
        methods=values.site_ids(method),
        objectives=values.site_ids(objective),
        require=values.site_ids(require),
        forbid=values.site_ids(forbid),
        seed=seed,
    )
    end = values.time(until, "--until")
    if folder is not None:
        if sites or covariance or costs or base is not None:
            raise InputError(
                "a project has its own sites, covariance, costs and base.\n"
                "Leave out those options, or the project."
            )
        with (
            Project.open(folder) as project,
            workers(jobs, scheduler),
            progress("Loading") as update,
        ):
            curve = curve_project(project, sweep, channel=channel, until=end, progress=update)
    elif sites is None or covariance is None:
        raise InputError(
            "there is nothing to compare.\nGive a project, or --sites and --covariance."
        )
    elif channel is not None or end is not None:
        raise InputError("--channel and --until choose a project's readings.\nLeave them out.")
    else:
        with workers(jobs, scheduler), progress("Reading") as update:
            curve = curve_files(sites, covariance, costs, sweep, base=base, progress=update)
    if plot is not None:
        from motepilot.report.plots import plot_curve

        plot_curve(plot, curve)

    if as_json:
        output.print_json(curve)
    else:
        _print(curve)
    for note in curve.notes:
        output.note(f"Note: {note}")
    output.warn(curve.warnings)


def _numbers(texts: list[str] | None, kind: Callable[[str], _Number], option: str) -> list[_Number]:
    try:
        return [kind(text) for text in values.site_ids(texts)]
    except ValueError as error:
        raise InputError(
            f'{option}: "{",".join(texts or ())}" is not a list of such numbers.\n'
            f"Write it like {option} 5,10,20."
        ) from error


def _print(curve: "Curve") -> None:
    points = sorted(curve.points, key=lambda point: point.goal)
    columns: dict[str, list[object]] = {
        "budget": [point.goal if curve.goal == "budget" else None for point in points],
        "method": [point.method for point in points],
        "objective": [point.objective for point in points],
        "sensors": [len(point.sensors) for point in points],
        "relays": [None if point.cost is None else len(point.relays) for point in points],
        "cost": [point.cost for point in points],
        "information": [point.information for point in points],
        "expected error": [point.expected_error for point in points],
        "held-out error": [point.error for point in points],
    }
    filled = {title: cells for title, cells in columns.items() if set(cells) != {None}}
    output.print_table(list(filled), zip(*filled.values(), strict=True))
    if curve.mean_error is not None:
        output.say(
            f"\nErrors are of {curve.channel}, over all sites. The expected error is for a year. "
            f"The held-out error only ranks the plans: it is of the pilot's last "
            f"{curve.held_out_times} times, where the mean alone has "
            f"{output.cell(curve.mean_error)}."
        )
    if curve.advice:
        output.say(_verdict(curve.advice))


def _verdict(advice: "Advice") -> str:
    if not advice.clear:
        return f"On your data {advice.objective} and {advice.runner_up} serve about equally well."
    return (
        f"On your data --objective {advice.objective} serves better: {1 - advice.error_ratio:.0%} "
        f"less error than {advice.runner_up} on average, and less at {advice.wins} of "
        f"{advice.goals} goals."
    )
