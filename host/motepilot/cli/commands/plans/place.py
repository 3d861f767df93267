"""motepilot place"""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from motepilot.cli import output
from motepilot.cli.commands.plans import _options as planned
from motepilot.cli.commands.plans._placement_output import print_placed
from motepilot.cli.commands.plans._plotting import Plot, draw_plan
from motepilot.cli.durations import Epoch
from motepilot.cli.options import Base, Json, Seed, SitesFile
from motepilot.cli.progress import progress
from motepilot.cli.workers import Jobs, Scheduler, workers


def command(
    folder: Annotated[
        Path | None, typer.Argument(metavar="PROJECT", help="A project that has been fitted.")
    ] = None,
    quota: Annotated[
        float | None,
        typer.Option(
            metavar="FRACTION", help="Goal: least cost for this share of the information."
        ),
    ] = None,
    quota_nats: Annotated[
        float | None, typer.Option(metavar="X", help="Goal: least cost for this much information.")
    ] = None,
    budget: Annotated[
        float | None,
        typer.Option(metavar="COST", help="Goal: most information for this many transmissions."),
    ] = None,
    sensors: Annotated[
        int | None, typer.Option(min=1, metavar="K", help="Goal: most information from K sensors.")
    ] = None,
    channel: planned.Channels = None,
    method: Annotated[str, typer.Option(metavar="M", help="One of those listed above.")] = "best",
    objective: planned.Objective = None,
    forbid: planned.Forbid = None,
    motes: planned.Motes = None,
    require: planned.Require = None,
    existing: planned.Existing = None,
    spacing: planned.Spacing = 0.0,
    at_most: planned.AtMost = None,
    regions: planned.Regions = None,
    weights: planned.Weights = None,
    price: planned.Price = None,
    prices: planned.Prices = None,
    outline: planned.Outline = None,
    grid: planned.Grid = None,
    failure: planned.Failure = 0.0,
    uncertainty: planned.Uncertainty = 0.0,
    alternative: planned.Alternative = None,
    spare_links: planned.SpareLinks = False,
    epoch: Epoch = None,
    effort: planned.Effort = 1.0,
    time_limit: planned.TimeLimit = None,
    kernel_cutoff: planned.KernelCutoff = 0.1,
    disc_radius: planned.DiscRadius = None,
    sites: SitesFile = None,
    covariance: planned.Covariance = None,
    costs: planned.Costs = None,
    impact: planned.Impact = None,
    scenarios: planned.Scenarios = None,
    nodemap: planned.Nodemap = None,
    base: Base = None,
    plot: Plot = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Choose where the sensors and relays go.

    Give one goal. In a project the tree holds the base, and the plan is saved. Without a project,
    give --sites and --covariance, and perhaps --costs and --base. With --impact, sensors
    lower the mean impact of outbreaks instead of gathering information. The default objective is
    information, or variance if sites are weighted.

    \b
    Methods:
      with a tree  best, pspiel, pspiel-topped-up, greedy-connect,
                   distance-weighted, cost-benefit
      by value     greedy, lazy-greedy, local-kernels, exchange
      exact        exhaustive, integer-program
      baselines    entropy, discs, a-optimal, d-optimal, e-optimal, random

    \b
    Examples:
      motepilot place office --quota 0.8
      motepilot place office --budget 25 --forbid lift,stairs --motes 12
      motepilot place office --sensors 8 --outline floor.geojson --grid 3 --spacing 5
      motepilot place --sites sites.csv --covariance cov.csv --costs costs.csv --sensors 10
      motepilot place --impact net3.impact --sensors 5
    """
    flags = planned.flags(locals())
    from motepilot.store import Project
    from motepilot.workflows.plans.place import place

    with ExitStack() as stack:
        project = None if folder is None else stack.enter_context(Project.open(folder))
        stack.enter_context(workers(jobs, scheduler))
        update = stack.enter_context(progress("Reading" if project is None else "Loading"))
        draw = None if plot is None else partial(draw_plan, plot, project)
        placed = place(project, progress=update, draw=draw, **flags)

    if as_json:
        output.print_json(placed)
    else:
        print_placed(placed)
    output.warn(placed.warnings)
    if folder is not None and placed.cost is not None:
        output.next_step("push", folder)
