"""motepilot place"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.options import Base, Channel, Json, Seed, SitesFile
from motepilot.cli.progress import progress
from motepilot.errors import InputError

if TYPE_CHECKING:
    from motepilot.workflows.place import Placed, Request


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
    channel: Channel = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="M", help="best, pspiel, greedy, greedy-connect or distance-weighted."
        ),
    ] = "best",
    objective: Annotated[
        str, typer.Option(metavar="NAME", help="information or variance.")
    ] = "information",
    forbid: Annotated[
        list[str] | None, typer.Option(metavar="ID,...", help="Sites where no mote may stand.")
    ] = None,
    motes: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Use at most N, the base included.")
    ] = None,
    sites: SitesFile = None,
    covariance: Annotated[
        Path | None, typer.Option(metavar="FILE", help="n x n, noise included; CSV or .npy.")
    ] = None,
    costs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="n x n expected transmissions; CSV or .npy.")
    ] = None,
    base: Base = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Choose where the sensors and relays go.

    Give one goal. In a project the tree holds the base, and the plan is saved. Without a project,
    give --sites and --covariance, and perhaps --costs and --base.

    \b
    Examples:
      motepilot place office --quota 0.8
      motepilot place office --budget 25 --forbid lift,stairs --motes 12
      motepilot place --sites sites.csv --covariance cov.csv --costs costs.csv --sensors 10
    """
    from motepilot.store import Project
    from motepilot.workflows.place import Request, place_files, place_project

    request = Request(
        quota=quota,
        quota_nats=quota_nats,
        budget=budget,
        sensors=sensors,
        method=method,
        objective=objective,
        forbid=values.site_ids(forbid),
        motes=motes,
        seed=seed,
    )
    if folder is not None:
        if sites or covariance or costs or base is not None:
            raise InputError(
                "--sites, --covariance, --costs and --base are for planning without a project.\n"
                "Leave them out. `motepilot import PROJECT --base SITE` changes a project's base."
            )
        with Project.open(folder) as project, progress("Loading") as update:
            placed = place_project(project, request, channel=channel, progress=update)
    elif sites is None or covariance is None:
        raise InputError("there is nothing to plan.\nGive a project, or --sites and --covariance.")
    elif channel is not None:
        raise InputError("--channel chooses among a project's models.\nLeave it out.")
    else:
        with progress("Reading") as update:
            placed = place_files(sites, covariance, costs, request, base=base, progress=update)

    if as_json:
        output.print_json(asdict(placed.plan) | {"path": placed.path, "warnings": placed.warnings})
    else:
        _print(placed, request)
    output.warn(placed.warnings)
    if folder is not None and placed.plan.cost is not None:
        output.next_step("push", folder)


def _print(placed: "Placed", request: "Request") -> None:
    plan = placed.plan
    for_quota = request.quota is not None or request.quota_nats is not None
    if plan.optimal:
        proof = "this plan is optimal"
    elif plan.bound is None:
        proof = "none is proven"
    elif for_quota:
        proof = f"no plan costs less than {output.cell(plan.bound)}"
    else:
        proof = f"no plan reaches more than {output.cell(plan.bound)}"
    facts = {
        f"Sensors ({len(plan.sensors)})": plan.sensors,
        f"Relays ({len(plan.relays)})": None if plan.cost is None else plan.relays,
        "Base": plan.base,
        "Channel": plan.channel,
        "Information": f"{output.cell(plan.information)} nats",
        f"Objective ({request.objective})": None
        if request.objective == "information"
        else plan.value,
        "Cost": None if plan.cost is None else f"{output.cell(plan.cost)} expected transmissions",
        "Bound": proof,
        "Method": plan.method,
        "Saved as": placed.path,
    }
    output.print_facts({label: fact for label, fact in facts.items() if fact is not None})
    if plan.edges:
        output.say()
        output.print_table(
            ("site", "role", "sends to", "cost"),
            (
                (child, "sensor" if child in plan.sensors else "relay", parent, cost)
                for (child, parent), cost in zip(plan.edges, plan.edge_costs, strict=True)
            ),
        )
