"""motepilot place"""

from collections.abc import Collection
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.commands.plans import _options as planned
from motepilot.cli.commands.plans._options import Forbid
from motepilot.cli.commands.plans._placement_output import print_placed, summary
from motepilot.cli.commands.plans._plotting import Plot
from motepilot.cli.options import Base, Json, Seed, SitesFile
from motepilot.cli.progress import progress
from motepilot.cli.workers import Jobs, Scheduler, workers
from motepilot.errors import InputError

if TYPE_CHECKING:
    from motepilot.store import Project
    from motepilot.workflows.plans.place import Placed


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
    channel: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...", help="One or several. Default: temperature, or else the first."
        ),
    ] = None,
    method: Annotated[str, typer.Option(metavar="M", help="One of those listed above.")] = "best",
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="information (default), variance (with weights) or entropy."
        ),
    ] = None,
    forbid: Forbid = None,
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
    lower the mean impact of outbreaks instead of gathering information.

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
    from motepilot.planning import Tuning
    from motepilot.store import Project
    from motepilot.workflows.plans.place import (
        Precautions,
        Request,
        place_files,
        place_impacts,
        place_project,
    )
    from motepilot.workflows.plans.site_constraints import SiteConstraints

    request = Request(
        quota=quota,
        quota_nats=quota_nats,
        budget=budget,
        sensors=sensors,
        method=method,
        objective=objective,
        forbid=values.site_ids(forbid),
        motes=motes,
        siting=SiteConstraints(
            require=values.site_ids(require),
            existing=values.site_ids(existing),
            spacing=spacing,
            at_most=[planned.region_limit(text) for text in at_most or ()],
            regions=regions,
            weights=weights,
            price=price,
            prices=prices,
            outline=outline,
            grid=grid,
        ),
        precautions=Precautions(
            failure=failure,
            uncertainty=uncertainty,
            alternatives=alternative or (),
            spare_links=spare_links,
        ),
        tuning=Tuning(kernel_cutoff=kernel_cutoff, disc_radius=disc_radius),
        time_limit=time_limit,
        seed=seed,
    )
    given = {
        "PROJECT": folder,
        "--sites": sites,
        "--covariance": covariance,
        "--costs": costs,
        "--base": base,
        "--channel": channel,
        "--impact": impact,
        "--scenarios": scenarios,
        "--nodemap": nodemap,
        "--plot": plot,
    }
    _check_sources({name for name, value in given.items() if value is not None})
    with ExitStack() as stack:
        project = None if folder is None else stack.enter_context(Project.open(folder))
        stack.enter_context(workers(jobs, scheduler))
        update = stack.enter_context(progress("Reading" if project is None else "Loading"))
        if project is not None:
            placed = place_project(
                project, request, channel=values.site_ids(channel), progress=update
            )
        elif impact is not None:
            placed = place_impacts(
                impact,
                request,
                scenarios=scenarios,
                nodemap=nodemap,
                sites=sites,
                costs=costs,
                base=base,
                progress=update,
            )
        elif sites is not None and covariance:
            placed = place_files(sites, covariance, costs, request, base=base, progress=update)
        else:
            raise InputError(
                "there is nothing to plan.\n"
                "Give a project, or --sites and --covariance, or --impact."
            )
        if plot is not None:
            _draw(plot, placed, project)

    if as_json:
        output.print_json(summary(placed))
    else:
        print_placed(placed)
    output.warn(placed.warnings)
    if folder is not None and placed.plan.cost is not None:
        output.next_step("push", folder)


def _check_sources(given: Collection[str]) -> None:
    def among(*names: str) -> list[str]:
        return [name for name in names if name in given]

    if among("PROJECT") and among("--sites", "--covariance", "--costs", "--base", "--impact"):
        raise InputError(
            "--sites, --covariance, --costs, --impact and --base are for planning without a "
            "project.\nLeave them out. `motepilot import PROJECT --base SITE` changes a project's "
            "base."
        )
    if among("--channel") and not among("PROJECT"):
        raise InputError("--channel chooses among a project's models.\nLeave it out.")
    if among("--impact") and among("--covariance"):
        raise InputError("--impact and --covariance are two things to plan for.\nGive one.")
    if not among("--impact") and (idle := among("--scenarios", "--nodemap")):
        raise InputError(f"{idle[0]} describes a file of impacts.\nGive that with --impact.")
    if among("--impact") and not among("--sites") and (idle := among("--costs", "--plot")):
        raise InputError(
            f"{idle[0]} needs the sites' positions and order.\n"
            "Give --sites; `motepilot outbreaks --sites-out` writes that file."
        )


def _draw(path: Path, placed: "Placed", project: "Project | None") -> None:
    from motepilot.report.plots import plot_plan
    from motepilot.workflows.project.floor import load_floor

    floor = None if project is None else load_floor(project)
    plot_plan(path, placed.layout.names, placed.layout.positions, placed.plan, floor=floor)
