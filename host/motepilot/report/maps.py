"""Deployments seen from above. Shape tells roles apart, so colour need not."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.report import phrases, style
from motepilot.report.panels import Ground, building_of, floor_panels
from motepilot.store.plans import Plan, Slot
from motepilot.wording import counted, listed

if TYPE_CHECKING:
    from motepilot.workflows.modelling.predicted_error import PredictedError

_Point = tuple[float, float]
_Links = Sequence[tuple[str, str]]

_MOST_LABELLED = 80
_TALLEST_INCHES = 6.0
_UNCROWDED_SITES = 150


class _Spot(NamedTuple):
    point: _Point
    floor: int


@dataclass(frozen=True)
class Deployment:
    """Sites go by their ids."""

    title: str
    base: str | None
    sensors: Sequence[str]
    relays: Sequence[str] = ()
    edges: _Links = ()
    moves: _Links = ()
    spare_edges: _Links = ()
    asleep: Sequence[str] = ()
    parked: Sequence[str] = ()
    to_collect: Sequence[str] = ()

    @property
    def awake(self) -> list[str]:
        base = [] if self.base is None else [self.base]
        return list(dict.fromkeys([*base, *self.sensors, *self.relays, *self.parked]))


def of_plan(plan: Plan, moves: _Links = ()) -> Deployment:
    title = headcount(plan.sensors, plan.relays)
    if plan.parked:
        title += f", with {len(plan.parked):,} parked"
    if plan.cost is not None:
        title += f", at a cost of {plan.cost:.1f}"
    return Deployment(
        title,
        plan.base,
        plan.sensors,
        plan.relays,
        plan.edges,
        moves,
        plan.spare_edges,
        parked=plan.parked,
    )


def panels_of(plan: Plan) -> list[Deployment]:
    """One for each slot that has a tree of its own, and otherwise one for the whole plan."""
    return of_slots(plan.slots, plan.base) if plan.has_tree_per_slot else [of_plan(plan)]


def of_slots(slots: Sequence[Slot], base: str | None) -> list[Deployment]:
    motes = dict.fromkeys(site for slot in slots for site in (*slot.sensors, *slot.relays))
    return [
        Deployment(
            f"Slot {number}: {headcount(slot.sensors, slot.relays)}",
            base,
            slot.sensors,
            slot.relays,
            slot.edges,
            asleep=[site for site in motes if site not in (base, *slot.sensors, *slot.relays)],
        )
        for number, slot in enumerate(slots, start=1)
    ]


def headcount(sensors: Sequence[str], relays: Sequence[str]) -> str:
    and_relays = f" and {counted(len(relays), 'relay')}" if relays else ""
    return counted(len(sensors), "sensor") + and_relays


def draw_deployments(
    path: Path,
    names: Sequence[str],
    positions: ArrayLike,
    deployments: Sequence[Deployment],
    floor: Ground = None,
) -> None:
    """Write one picture with a panel for each deployment."""
    style.save(map_figure(names, positions, deployments, floor), path)


def map_figure(
    names: Sequence[str],
    positions: ArrayLike,
    deployments: Sequence[Deployment],
    floor: Ground = None,
    *,
    also_show: ArrayLike = (),
    legend: bool = True,
    tallest: float = _TALLEST_INCHES,
) -> Figure:
    """A panel for each deployment and floor. `also_show` are points to keep in view."""
    places = np.asarray(positions, dtype=float)
    building = building_of(floor, places)
    rows = zip(names, places[:, :2].tolist(), building.floors_of(places).tolist(), strict=True)
    spots = {name: _Spot((x, y), n) for name, (x, y), n in rows if math.isfinite(x + y)}
    if unplaced := {site for each in deployments for site in each.awake} - spots.keys():
        raise InputError(
            f"site {listed(sorted(unplaced))} has no position, so it cannot be drawn.\n"
            "Give it one in the sites file."
        )
    plane = np.vstack([[spot.point for spot in spots.values()], np.reshape(also_show, (-1, 2))])
    figure, panels = floor_panels([each.title for each in deployments], plane, building, tallest)
    for floors, deployment in zip(panels, deployments, strict=True):
        _draw_links(floors, spots, deployment)
        for number, axes in floors.items():
            here = {site: spot.point for site, spot in spots.items() if spot.floor == number}
            _draw_sites(axes, here, deployment)
    if legend:
        style.add_legend(figure)
    return figure


def error_figure(
    positions: ArrayLike,
    outlook: "PredictedError",
    floor: Ground,
    *,
    tallest: float = _TALLEST_INCHES,
) -> Figure:
    """Each site in the colour of its expected error, on a scale that ends at that of no sensor."""
    places = np.asarray(positions, dtype=float)
    building = building_of(floor, places)
    title = f"Expected error of {outlook.channel}"
    figure, [floors] = floor_panels([title], places[:, :2], building, tallest)
    area = 130 * min(_UNCROWDED_SITES / len(places), 1)
    for number, axes in floors.items():
        here = building.floors_of(places) == number
        x, y = places[here, :2].T
        marks = axes.scatter(x, y, area, outlook.errors[here], cmap="YlOrBr", edgecolors=style.INK)
        marks.set(clim=(0, outlook.unaided.max()), linewidth=0.4)
    scale = figure.colorbar(marks, location="bottom", shrink=0.4, aspect=30, pad=0.03)
    scale.ax.tick_params(labelsize=style.SMALL, length=2)
    scale.set_label(phrases.unit(outlook.channel), size=style.SMALL)
    return figure


def _draw_sites(axes: Axes, points: Mapping[str, _Point], deployment: Deployment) -> None:
    """`points` are the sites of this panel's floor."""
    motes = {*deployment.awake, *deployment.asleep, *deployment.to_collect}
    base = [] if deployment.base is None else [deployment.base]
    for label, sites, marker, size, face, edge, layer in (
        ("base", base, "s", 110, "white", style.INK, 4),
        ("sensor", deployment.sensors, "o", 48, style.BLUE, "white", 5),
        ("relay", deployment.relays, "D", 30, style.ORANGE, style.INK, 5),
        ("parked", deployment.parked, "p", 42, style.SKY, style.INK, 5),
        ("asleep", deployment.asleep, "X", 30, style.GREY, "white", 3),
        ("mote to collect", deployment.to_collect, "v", 30, style.GREY, "white", 3),
        ("other site", [s for s in points if s not in motes], "o", 11, "white", style.GREY, 2),
    ):
        if here := [points[site] for site in sites if site in points]:
            x, y = zip(*here, strict=True)
            area = size * min(math.sqrt(_UNCROWDED_SITES / len(sites)), 1)
            marks = axes.scatter(x, y, area, face, marker=marker, edgecolors=edge, label=label)
            marks.set(zorder=layer, linewidth=0.7)
    sources = (source for source, _ in deployment.moves)
    named = [s for s in dict.fromkeys([*deployment.awake, *sources]) if s in points]
    left = [site for site in deployment.to_collect if site in points and site not in named]
    named += left if len(named) + len(left) <= _MOST_LABELLED else ()
    for site in named if len(named) <= _MOST_LABELLED else ():
        gap = 7 if site == deployment.base else 4
        axes.annotate(
            style.label(site),
            points[site],
            (gap, gap),
            textcoords="offset points",
            size=style.SMALL,
            color=style.INK,
            parse_math=False,
            bbox={"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.7, "linewidth": 0},
            zorder=6,
        )


def _draw_links(
    floors: Mapping[int, Axes], spots: Mapping[str, _Spot], deployment: Deployment
) -> None:
    def join(start: _Spot, end: _Spot, **looks: Any) -> None:
        """Such a line may lead from one floor's panel to another's."""
        first, second = floors[start.floor], floors[end.floor]
        line = ConnectionPatch(start.point, end.point, first.transData, second.transData, **looks)
        first.figure.add_artist(line).set_in_layout(False)

    for label, edges, dashes in (
        ("radio link", deployment.edges, "-"),
        ("spare link", deployment.spare_edges, ":"),
    ):
        ends = [(spots[child], spots[parent]) for child, parent in edges]
        for number, axes in floors.items() if ends else ():
            lines = [(a.point, b.point) for a, b in ends if a.floor == b.floor == number]
            links = LineCollection(lines, colors=style.INK, linewidths=0.9, linestyles=dashes)
            axes.add_collection(links, autolim=False).set(label=label, zorder=2.5)
        for a, b in ends:
            if a.floor != b.floor:
                join(a, b, color=style.INK, linewidth=0.9, linestyle=dashes, shrinkA=4, shrinkB=4)
    if moves := [(spots[a], spots[b]) for a, b in deployment.moves]:
        bent = {"connectionstyle": "arc3,rad=0.25", "arrowstyle": "-|>", "mutation_scale": 11}
        for source, target in moves:
            join(source, target, color=style.PURPLE, linewidth=1.6, shrinkB=4, **bent)
        floors[1].plot([], [], color=style.PURPLE, marker=">", markersize=4, label="carry the mote")
