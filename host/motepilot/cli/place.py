"""motepilot place"""

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.options import Base, Json, Seed, SitesFile
from motepilot.cli.progress import progress
from motepilot.errors import InputError

if TYPE_CHECKING:
    from motepilot.workflows.place import Placed, Request

Forbid = Annotated[
    list[str] | None, typer.Option(metavar="ID,...", help="Sites where no mote may stand.")
]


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
    motes: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Use at most N, the base included.")
    ] = None,
    require: Annotated[
        list[str] | None, typer.Option(metavar="ID,...", help="Sites that must sense.")
    ] = None,
    existing: Annotated[
        list[str] | None,
        typer.Option(metavar="ID,...", help="Sensors that already stand; K counts new ones."),
    ] = None,
    spacing: Annotated[
        float, typer.Option(metavar="METRES", help="The least distance between sensors.")
    ] = 0.0,
    at_most: Annotated[
        list[str] | None,
        typer.Option(metavar="N:ID,...", help="At most N sensors among these sites."),
    ] = None,
    regions: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="GeoJSON polygons with the property most or weight."),
    ] = None,
    weights: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Columns site,weight: how much each site matters."),
    ] = None,
    price: Annotated[
        float | None, typer.Option(metavar="COST", help="What each mote adds to the cost.")
    ] = None,
    prices: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Columns site,price: the same, by site.")
    ] = None,
    outline: Annotated[
        Path | None, typer.Option(metavar="FILE", help="GeoJSON; no mote is placed outside it.")
    ] = None,
    grid: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="Add candidate sites on a grid in the outline."),
    ] = None,
    failure: Annotated[
        float, typer.Option(metavar="FRACTION", help="The probability that a sensor fails.")
    ] = 0.0,
    uncertainty: Annotated[
        float, typer.Option(metavar="FRACTION", help="Doubt about the model's range and noise.")
    ] = 0.0,
    alternative: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Another covariance that is as likely."),
    ] = None,
    spare_links: Annotated[
        bool, typer.Option("--spare-links", help="Stay connected when any one relay fails.")
    ] = False,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Return the best plan found by then.")
    ] = None,
    kernel_cutoff: Annotated[
        float, typer.Option(metavar="X", help="local-kernels ignores correlations up to this.")
    ] = 0.1,
    disc_radius: Annotated[
        float | None, typer.Option(metavar="METRES", help="What a sensor covers, for discs.")
    ] = None,
    sites: SitesFile = None,
    covariance: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="n x n, noise included; CSV or .npy. One per channel."),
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
    """
    from motepilot.planning import Tuning
    from motepilot.store import Project
    from motepilot.workflows.place import Precautions, Request, place_files, place_project
    from motepilot.workflows.siting import Siting

    request = Request(
        quota=quota,
        quota_nats=quota_nats,
        budget=budget,
        sensors=sensors,
        method=method,
        objective=objective,
        forbid=values.site_ids(forbid),
        motes=motes,
        siting=Siting(
            require=values.site_ids(require),
            existing=values.site_ids(existing),
            spacing=spacing,
            at_most=[_limit(text) for text in at_most or ()],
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
    if folder is not None:
        if sites or covariance or costs or base is not None:
            raise InputError(
                "--sites, --covariance, --costs and --base are for planning without a project.\n"
                "Leave them out. `motepilot import PROJECT --base SITE` changes a project's base."
            )
        with Project.open(folder) as project, progress("Loading") as update:
            placed = place_project(
                project, request, channel=values.site_ids(channel), progress=update
            )
    elif sites is None or not covariance:
        raise InputError("there is nothing to plan.\nGive a project, or --sites and --covariance.")
    elif channel:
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


def print_tree(
    edges: Sequence[tuple[str, str]], costs: Sequence[float], sensors: Sequence[str]
) -> None:
    if edges:
        output.say()
        output.print_table(
            ("site", "role", "sends to", "cost"),
            (
                (child, "sensor" if child in sensors else "relay", parent, cost)
                for (child, parent), cost in zip(edges, costs, strict=True)
            ),
        )


def _limit(text: str) -> tuple[int, list[str]]:
    most, _, rest = text.partition(":")
    if not (most.strip().isdecimal() and (sites := values.site_ids([rest]))):
        raise InputError(f'--at-most: cannot read "{text}".\nWrite it as 2:door,window,lab.')
    return int(most), sites


def _print(placed: "Placed", request: "Request") -> None:
    plan = placed.plan
    for_quota = request.quota is not None or request.quota_nats is not None
    if plan.optimal:
        proof = "this plan is optimal"
    elif plan.bound is None:
        proof = "none is proven"
    elif for_quota:
        proof = f"no plan costs less than {output.cell(plan.bound)}"
        proof += "" if plan.price is None else ", its price included"
    else:
        proof = f"no plan reaches more than {output.cell(plan.bound)}"
    plain = math.isclose(plan.value or 0.0, plan.information)
    facts = {
        f"Sensors ({len(plan.sensors)})": plan.sensors,
        f"Relays ({len(plan.relays)})": None if plan.cost is None else plan.relays,
        "Base": plan.base,
        "Channel": plan.channels or None,
        "Information": f"{output.cell(plan.information)} nats",
        f"Objective ({plan.request['objective']})": None if plain else plan.value,
        "Cost": None if plan.cost is None else f"{output.cell(plan.cost)} expected transmissions",
        "Price": plan.price,
        "Bound": proof,
        "Method": plan.method,
        "Gains evaluated": plan.evaluations,
        "Saved as": placed.path,
    }
    output.print_facts({label: fact for label, fact in facts.items() if fact is not None})
    print_tree(plan.edges, plan.edge_costs, plan.sensors)
    if plan.spare_edges:
        output.say()
        spares = zip(plan.spare_edges, plan.spare_costs, strict=True)
        output.print_table(("spare link", "to", "cost"), ((*ends, cost) for ends, cost in spares))
