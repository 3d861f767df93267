"""motepilot schedule"""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.commands.plans._options import Forbid
from motepilot.cli.commands.plans._plotting import Plot
from motepilot.cli.commands.plans._schedule_output import print_schedule, summary
from motepilot.cli.durations import Epoch
from motepilot.cli.options import Base, Json, Seed, SitesFile
from motepilot.cli.progress import progress
from motepilot.cli.workers import Jobs, Scheduler, workers
from motepilot.errors import InputError

if TYPE_CHECKING:
    from motepilot.store import Project
    from motepilot.workflows.plans.schedule import Scheduled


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
    existing: Annotated[
        list[str] | None,
        typer.Option(metavar="ID,...", help="Sensors that already stand; M counts new ones."),
    ] = None,
    awake: Annotated[
        int, typer.Option(min=1, metavar="R", help="Each sensor may be awake in R slots.")
    ] = 1,
    trade_off: Annotated[
        float,
        typer.Option(metavar="WEIGHT", help="Of the worst slot, against all sensors on at once."),
    ] = 1.0,
    method: Annotated[str, typer.Option(metavar="NAME", help="One of those above.")] = "best",
    objective: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Of a field: variance (default), information, entropy."),
    ] = None,
    channel: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...", help="One or several. Default: temperature, or else the first."
        ),
    ] = None,
    forbid: Forbid = None,
    require: Annotated[
        list[str] | None, typer.Option(metavar="ID,...", help="Sites that must sense.")
    ] = None,
    outline: Annotated[
        Path | None, typer.Option(metavar="FILE", help="GeoJSON; no mote is placed outside it.")
    ] = None,
    weights: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Columns site,weight: how much each site matters."),
    ] = None,
    sites: SitesFile = None,
    covariance: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="n x n, noise included; CSV or .npy. One per channel."),
    ] = None,
    costs: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="n x n expected transmissions: give each slot a tree."),
    ] = None,
    base: Base = None,
    motes: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Use at most N, with relays and base.")
    ] = None,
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
    impact: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Detect outbreaks: .impact, or scenario,site,impact."),
    ] = None,
    scenarios: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Columns scenario[,probability][,undetected]."),
    ] = None,
    nodemap: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The node names of a .impact file.")
    ] = None,
    restarts: Annotated[
        int, typer.Option(min=1, metavar="N", help="Keep the best of N searches, run in parallel.")
    ] = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Return the best found by then.")
    ] = None,
    seed: Seed = 0,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Choose where the sensors go, and in which time slots each is awake.

    Sensors that take turns in K slots last K times as long. Give one goal and the sensors. In a
    project the schedule is saved. Without one, give --sites and --covariance, --sites and
    --sensing-radius, or --impact.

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
    from motepilot.store import Project
    from motepilot.workflows.plans import schedule_sources as sources
    from motepilot.workflows.plans.schedule import Request, save, schedule
    from motepilot.workflows.plans.site_constraints import SiteConstraints

    request = Request(
        slots=slots,
        quota=quota,
        quality=quality,
        sensors=sensors,
        awake=awake,
        trade_off=trade_off,
        method=method,
        objective=objective,
        forbid=values.site_ids(forbid),
        siting=SiteConstraints(
            require=values.site_ids(require),
            existing=values.site_ids(existing),
            weights=weights,
            outline=outline,
        ),
        motes=motes,
        epoch_s=epoch,
        restarts=restarts,
        time_limit=time_limit,
        seed=seed,
    )
    _check_sources(
        {
            "a project": folder,
            "--sites": sites,
            "--covariance": covariance,
            "--channel": channel,
            "--costs": costs,
            "--base": base,
            "--sensing-radius": sensing_radius,
            "--targets": targets,
            "--region": region,
            "--impact": impact,
            "--scenarios": scenarios,
            "--nodemap": nodemap,
            "--outline": outline,
            "--plot": plot,
        }
    )
    with ExitStack() as stack:
        project = None if folder is None else stack.enter_context(Project.open(folder))
        if restarts > 1 or scheduler is not None:
            stack.enter_context(workers(jobs, scheduler))
        update = stack.enter_context(progress("Reading"))
        if impact is not None:
            setting = sources.of_impacts(impact, scenarios, nodemap, sites)
        elif project is not None:
            setting = sources.of_project(project)
        elif sites is not None and (covariance or sensing_radius is not None):
            setting = sources.with_covariances(sources.of_sites(sites), covariance or ())
        else:
            raise InputError(
                "there is nothing to schedule.\nGive a project, --sites with --covariance or "
                "--sensing-radius, or --impact."
            )
        if sensing_radius is not None:
            setting = sources.with_coverage(setting, sensing_radius, targets, region)
        elif project is not None:
            setting = sources.with_fitted_fields(setting, project, values.site_ids(channel))
        if costs is not None and trees:
            setting = sources.with_costs(setting, costs, base)
        elif project is not None and trees:
            setting = sources.with_fitted_links(setting, project)
        scheduled = schedule(setting, request, progress=update)
        if plot is not None:
            _draw(plot, scheduled, project)
        if project is not None:
            scheduled = save(project, scheduled)

    if as_json:
        output.print_json(summary(scheduled))
    else:
        print_schedule(scheduled)
    output.warn(scheduled.warnings)
    if folder is not None:
        output.next_step("push" if scheduled.life else "report", folder)


# An option is refused beside any in its first list, and without one of its second.
_COMPANY: dict[str, tuple[list[str], list[str]]] = {
    "--sites": (["a project"], []),
    "--covariance": (["a project", "--impact", "--sensing-radius"], []),
    "--channel": (["--sensing-radius"], ["a project"]),
    "--costs": (["a project", "--impact"], ["--sites"]),
    "--base": (["a project"], ["--costs"]),
    "--impact": (["a project", "--sensing-radius"], []),
    "--scenarios": ([], ["--impact"]),
    "--nodemap": ([], ["--impact"]),
    "--targets": (["--region"], ["--sensing-radius"]),
    "--region": ([], ["--sensing-radius"]),
    "--outline": (["--impact"], []),
    "--plot": ([], ["a project", "--sites"]),
}


def _check_sources(options: dict[str, object]) -> None:
    given = [name for name, value in options.items() if value is not None]
    for name in given:
        rivals, partners = _COMPANY.get(name, ([], []))
        if clashing := [rival for rival in rivals if rival in given]:
            raise InputError(f"{name} does not go with {clashing[0]}.\nLeave one of them out.")
        if partners and not set(partners) & set(given):
            raise InputError(f"{name} needs {' or '.join(partners)}.\nAdd that, or leave it out.")


def _draw(path: Path, scheduled: "Scheduled", project: "Project | None") -> None:
    from motepilot.report.plots import plot_schedule
    from motepilot.workflows.project.floor import load_floor

    layout, base = scheduled.setting.layout, scheduled.setting.base
    floor = None if project is None else load_floor(project)
    plot_schedule(path, layout.names, layout.positions, scheduled.slots, base=base, floor=floor)
