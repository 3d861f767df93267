"""motepilot cover"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from motepilot.cli import output
from motepilot.cli.commands.plans import _options as planned
from motepilot.cli.commands.plans._plotting import Plot
from motepilot.cli.options import Base, Json, Seed
from motepilot.cli.progress import progress
from motepilot.cli.workers import Jobs, workers

if TYPE_CHECKING:
    from motepilot.workflows.plans.cover import Covered, Scene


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
    require: planned.Require = None,
    forbid: planned.Forbid = None,
    existing: planned.Existing = None,
    spacing: planned.Spacing = 0.0,
    at_most: planned.AtMost = None,
    regions: planned.Regions = None,
    outline: planned.Outline = None,
    price: planned.Price = None,
    prices: planned.Prices = None,
    motes: planned.Motes = None,
    effort: planned.Effort = 1.0,
    time_limit: planned.TimeLimit = None,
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
    flags = planned.flags(locals() | {"method": method.lower()})
    from motepilot.workflows.plans.cover import cover_scene, read_scene
    from motepilot.workflows.plans.options import CoverOptions

    request = CoverOptions(**flags)
    scene = read_scene(request)
    with workers(jobs, None), progress("Finding what each site sees") as update:
        found = cover_scene(scene, request, update)
    if plot is not None:
        _draw(plot, scene, found, sensing_radius)
    if as_json:
        output.print_json(asdict(found))
    else:
        _print(scene, found, budget)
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


def _print(scene: "Scene", found: "Covered", budget: int | None) -> None:
    if (scene.weights != 1).any():
        unit = "by weight"
    else:
        unit = "square metres" if scene.targets is None else "targets"
    if found.optimal:
        proof = "this cover is optimal"
    elif found.price is not None:
        proof = f"no such cover has a price below {output.cell(found.bound)}"
    elif budget is None:
        proof = (
            f"no such cover has fewer than {found.bound} {'motes' if found.relays else 'sensors'}"
        )
    else:
        proof = f"no cover within the budget sees more than {output.cell(found.bound)}"
    # A gap must not be rounded away.
    percent = 100 if found.fraction == 1 else min(100 * found.fraction, 99.99)
    amounts = f"{output.cell(found.covered)} of {output.cell(found.total)} {unit}"
    facts = {
        f"Sensors ({len(found.sensors)})": found.sensors,
        f"Relays ({len(found.relays)})": found.relays or None,
        "Base": found.base,
        "Price": found.price,
        "Covered": f"{amounts} ({percent:.4g} %)",
        "Bound": proof,
        "Method": found.method,
    }
    output.print_facts({label: fact for label, fact in facts.items() if fact is not None})
    if found.edges:
        output.say()
        output.print_table(("site", "sends to"), found.edges)
