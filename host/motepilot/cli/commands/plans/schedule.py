"""motepilot schedule"""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.commands.plans import _options as planned
from motepilot.cli.commands.plans._plotting import Plot, draw_plan
from motepilot.cli.commands.plans._schedule_output import print_schedule
from motepilot.cli.durations import Epoch
from motepilot.cli.options import Base, Json, Seed, SitesFile
from motepilot.cli.progress import progress
from motepilot.cli.workers import Jobs, Scheduler, workers


def command(
    folder: Annotated[
        Path | None, typer.Argument(metavar="PROJECT", help="A project that has been fitted.")
    ] = None,
    slots: Annotated[
        int | None, typer.Option(min=1, metavar="K", help="Goal: the best worst slot among K.")
    ] = None,
    quota: Annotated[
        float | None,
        typer.Option(metavar="FRACTION", help="Goal: most slots, each with this share of all."),
    ] = None,
    quality: Annotated[
        float | None, typer.Option(metavar="X", help="Goal: most slots, each with this value.")
    ] = None,
    sensors: Annotated[
        int | None, typer.Option(min=0, metavar="M", help="How many sensors to place.")
    ] = None,
    existing: planned.Existing = None,
    awake: Annotated[
        int, typer.Option(min=1, metavar="R", help="Each sensor may be awake in R slots.")
    ] = 1,
    trade_off: Annotated[
        float,
        typer.Option(metavar="WEIGHT", help="Of the worst slot, against all sensors on at once."),
    ] = 1.0,
    method: Annotated[str, typer.Option(metavar="NAME", help="One of those above.")] = "best",
    objective: planned.Objective = None,
    channel: planned.Channels = None,
    forbid: planned.Forbid = None,
    require: planned.Require = None,
    spacing: planned.Spacing = 0.0,
    at_most: planned.AtMost = None,
    regions: planned.Regions = None,
    outline: planned.Outline = None,
    grid: planned.Grid = None,
    weights: planned.Weights = None,
    # These two are taken only to be refused with a reason.
    price: Annotated[float | None, typer.Option(hidden=True)] = None,
    prices: Annotated[Path | None, typer.Option(hidden=True)] = None,
    sites: SitesFile = None,
    covariance: planned.Covariance = None,
    costs: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="n x n expected transmissions: give each slot a tree."),
    ] = None,
    base: Base = None,
    motes: planned.Motes = None,
    epoch: Epoch = None,
    trees: Annotated[
        bool, typer.Option(help="In a project: join each slot to the base, for the longest life.")
    ] = True,
    sensing_radius: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="Cover targets, a region, or else the sites."),
    ] = None,
    targets: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Columns x,y[,weight]: points to cover.")
    ] = None,
    region: Annotated[
        Path | None, typer.Option(metavar="FILE", help="GeoJSON polygons to cover.")
    ] = None,
    impact: planned.Impact = None,
    scenarios: planned.Scenarios = None,
    nodemap: planned.Nodemap = None,
    restarts: Annotated[
        int, typer.Option(min=1, metavar="N", help="Keep the best of N searches, run in parallel.")
    ] = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    effort: planned.Effort = 1.0,
    time_limit: planned.TimeLimit = None,
    seed: Seed = 0,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Choose where the sensors go, and in which time slots each is awake.

    Sensors that take turns in K slots last K times as long. Give one goal and the sensors. In a
    project the schedule is saved. Without one, give --sites and --covariance, --sites and
    --sensing-radius, or --impact. The default objective is variance.

    In a project with a link model, or with --costs, each slot gets its own tree to the base, and
    the aim is the longest time until the first battery dies. Each slot must then reach --quota or
    --quality, or else 99 % of the best worst slot.

    \b
    Methods:
      for the worst slot  best, espass, gbps, exhaustive
      for the mean slot   gaps
      with --trade-off    best, mcspass, mcgaps, exhaustive
      baselines           stage-wise, random-schedule, random-placement, random

    \b
    Examples:
      motepilot schedule office --slots 3 --sensors 18
      motepilot schedule office --slots 3 --quota 0.8 --sensors 18 --motes 25
      motepilot schedule office --quota 0.7 --existing 1,2,5,8,9,12
      motepilot schedule --sites sites.csv --covariance cov.csv --slots 3 --sensors 18
      motepilot schedule --impact net3.impact --slots 3 --sensors 15
    """
    flags = planned.flags(locals())
    from motepilot.store import Project
    from motepilot.workflows.plans.schedule import ScheduledWithTrees, schedule

    with ExitStack() as stack:
        project = None if folder is None else stack.enter_context(Project.open(folder))
        if restarts > 1 or scheduler is not None:
            stack.enter_context(workers(jobs, scheduler))
        update = stack.enter_context(progress("Reading"))
        draw = None if plot is None else partial(draw_plan, plot, project)
        scheduled = schedule(project, progress=update, draw=draw, **flags)

    if as_json:
        output.print_json(scheduled)
    else:
        print_schedule(scheduled)
    output.warn(scheduled.warnings)
    if folder is not None:
        output.next_step("push" if isinstance(scheduled, ScheduledWithTrees) else "report", folder)
