"""motepilot cover"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import output, values
from motepilot.cli.commands.plans._options import Forbid
from motepilot.cli.commands.plans._plotting import Plot
from motepilot.cli.options import Base, Json, Seed
from motepilot.cli.progress import progress
from motepilot.cli.workers import Jobs, workers

if TYPE_CHECKING:
    from motepilot.workflows.plans.cover import Covered, Request, Scene


def command(
    sites: Annotated[
        Path, typer.Option(metavar="FILE", help="The candidates: site,x,y[,z], or in degrees.")
    ],
    sensing_radius: Annotated[float, typer.Option(metavar="METRES", help="How far a sensor sees.")],
    radio_radius: Annotated[
        float, typer.Option(metavar="METRES", help="How far apart two sensors may be to talk.")
    ],
    targets: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Points to cover: x,y[,weight].")
    ] = None,
    region: Annotated[
        Path | None, typer.Option(metavar="FILE", help="GeoJSON polygons to cover, less holes.")
    ] = None,
    budget: Annotated[
        int | None, typer.Option(min=1, metavar="K", help="Cover the most with up to K sensors.")
    ] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="If not all can be covered, cover what can.")
    ] = False,
    method: Annotated[str, typer.Option(metavar="M", help="One of those listed above.")] = "best",
    base: Base = None,
    require: Annotated[
        list[str] | None, typer.Option(metavar="ID,...", help="Sites that must have a sensor.")
    ] = None,
    forbid: Forbid = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Return the best cover found by then.")
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Cover points or a region with connected sensors.

    Finds the fewest sensors that see everything and can all reach each other by radio; with
    --budget, those that see most. Needs no pilot: sensing and radio ranges are discs.

    \b
    Methods:
      best          local search with a proven bound; exact when small
      local-search  the same without the integer programs
      exact         runs until the optimum is proven
      min-csc       the paper's method for covering everything
      budgeted-csc  the paper's method for a budget

    \b
    Examples:
      motepilot cover --sites sites.csv --targets doors.csv --sensing-radius 8 --radio-radius 15
      motepilot cover --sites sites.csv --region yard.geojson --sensing-radius 8 \\
          --radio-radius 15 --budget 12 --plot cover.png
    """
    from motepilot.workflows.plans.cover import Request, cover_scene, read_scene

    request = Request(
        sensing_radius=sensing_radius,
        radio_radius=radio_radius,
        budget=budget,
        partial=partial,
        base=base,
        require=values.site_ids(require),
        forbid=values.site_ids(forbid),
        method=method.lower(),
        time_limit=time_limit,
        seed=seed,
    )
    scene = read_scene(sites, targets=targets, region=region)
    with workers(jobs, None), progress("Finding what each site sees") as update:
        found = cover_scene(scene, request, update)
    if plot is not None:
        _draw(plot, scene, found, sensing_radius)
    if as_json:
        output.print_json(asdict(found))
    else:
        _print(scene, found, request)
    output.warn(found.warnings)


def _draw(path: Path, scene: "Scene", found: "Covered", radius: float) -> None:
    import shapely

    from motepilot.report.plots import plot_cover

    plot_cover(
        path,
        scene.layout.names,
        scene.layout.positions,
        found.sensors,
        radius,
        edges=found.edges,
        base=found.base,
        targets=scene.points,
        region=None if scene.shapes is None else shapely.union_all(scene.shapes),
    )


def _print(scene: "Scene", found: "Covered", request: "Request") -> None:
    if (scene.weights != 1).any():
        unit = "by weight"
    else:
        unit = "square metres" if scene.targets is None else "targets"
    if found.optimal:
        proof = "this cover is optimal"
    elif request.budget is None:
        proof = f"no such cover has fewer than {found.bound} sensors"
    else:
        proof = f"no cover within the budget sees more than {output.cell(found.bound)}"
    # A gap must not be rounded away.
    percent = 100 if found.fraction == 1 else min(100 * found.fraction, 99.99)
    amounts = f"{output.cell(found.covered)} of {output.cell(found.total)} {unit}"
    facts = {
        f"Sensors ({len(found.sensors)})": found.sensors,
        "Base": found.base,
        "Covered": f"{amounts} ({percent:.4g} %)",
        "Bound": proof,
        "Method": found.method,
    }
    output.print_facts({label: fact for label, fact in facts.items() if fact is not None})
    if found.edges:
        output.say()
        output.print_table(("site", "sends to"), found.edges)
