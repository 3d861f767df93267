"""Deployments seen from above. Shape tells roles apart, so colour need not."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from motepilot.errors import InputError
from motepilot.report import phrases, style
from motepilot.store.plans import Plan, Slot
from motepilot.wording import counted, listed

if TYPE_CHECKING:
    from motepilot.workflows.modelling.predicted_error import PredictedError
    from motepilot.workflows.project.floor import Floor

_Point = tuple[float, float]
_Links = Sequence[tuple[str, str]]

_MOST_LABELLED = 80
_TALLEST_INCHES = 6.0
_MARGIN = 0.035
_FLOOR_OPACITY = 0.55
_UNCROWDED_SITES = 150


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

    @property
    def awake(self) -> list[str]:
        base = [] if self.base is None else [self.base]
        return list(dict.fromkeys([*base, *self.sensors, *self.relays]))


def of_plan(plan: Plan, moves: _Links = ()) -> Deployment:
    title = headcount(plan.sensors, plan.relays)
    if plan.cost is not None:
        title += f", at a cost of {plan.cost:.1f}"
    return Deployment(
        title, plan.base, plan.sensors, plan.relays, plan.edges, moves, plan.spare_edges
    )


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
    floor: "Floor | None" = None,
) -> None:
    """Write one picture with a panel for each deployment."""
    style.save(map_figure(names, positions, deployments, floor), path)


def map_figure(
    names: Sequence[str],
    positions: ArrayLike,
    deployments: Sequence[Deployment],
    floor: "Floor | None" = None,
    *,
    also_show: ArrayLike = (),
    legend: bool = True,
    tallest: float = _TALLEST_INCHES,
) -> Figure:
    """A panel for each deployment, as wide as a page. `also_show` are points to keep in view."""
    plane = np.asarray(positions, dtype=float)[:, :2].tolist()
    points = {n: (x, y) for n, (x, y) in zip(names, plane, strict=True) if math.isfinite(x + y)}
    if unplaced := {site for each in deployments for site in each.awake} - points.keys():
        raise InputError(
            f"site {listed(sorted(unplaced))} has no position, so it cannot be drawn.\n"
            "Give it one in the sites file."
        )
    view = _view(
        np.vstack([np.reshape(p, (-1, 2)) for p in ([*points.values()], also_show)]), floor
    )
    figure = _panels(len(deployments), view, tallest)
    for axes, deployment in zip(figure.axes, deployments, strict=True):
        style.dress(axes, deployment.title, grid=floor is None)
        _draw_links(axes, points, deployment)
        _draw_sites(axes, points, deployment)
        _lay_floor(axes, view, floor)
    figure.axes[-1].set_xlabel("metres", loc="right", size=style.SMALL)
    if legend:
        style.add_legend(figure)
    return figure


def error_figure(
    positions: ArrayLike,
    outlook: "PredictedError",
    floor: "Floor | None",
    *,
    tallest: float = _TALLEST_INCHES,
) -> Figure:
    """Each site in the colour of its expected error, on a scale that ends at that of no sensor."""
    plane = np.asarray(positions, dtype=float)[:, :2]
    view = _view(plane, floor)
    figure = _panels(1, view, tallest)
    [axes] = figure.axes
    style.dress(axes, f"Expected error of {outlook.channel}", grid=floor is None)
    area = 130 * min(_UNCROWDED_SITES / len(plane), 1)
    x, y = plane.T
    marks = axes.scatter(x, y, area, outlook.errors, cmap="YlOrBr", edgecolors=style.INK)
    marks.set(clim=(0, outlook.unaided.max()), linewidth=0.4)
    _lay_floor(axes, view, floor)
    scale = figure.colorbar(marks, location="bottom", shrink=0.4, aspect=30, pad=0.03)
    scale.ax.tick_params(labelsize=style.SMALL, length=2)
    scale.set_label(phrases.unit(outlook.channel), size=style.SMALL)
    return figure


def _view(points: NDArray[np.float64], floor: "Floor | None") -> NDArray[np.float64]:
    """The low and the high corner. Sites in a row still get a panel with some height."""
    low, high = points.min(axis=0), points.max(axis=0)
    longer = float((high - low).max()) or 1.0
    half = np.maximum(high - low, longer / 6) / 2 + _MARGIN * longer
    corners = [(low + high) / 2 - half, (low + high) / 2 + half]
    corners += [] if floor is None else [*np.reshape(floor.extent, (2, 2))]
    return np.array([np.min(corners, axis=0), np.max(corners, axis=0)])


def _panels(count: int, view: NDArray[np.float64], tallest: float) -> Figure:
    """In as many columns as keep the figure about as high as it is wide."""
    width, height = np.ptp(view, axis=0)
    columns = int(np.clip(math.ceil(math.sqrt(count * height / width / 1.2)), 1, count))
    rows = math.ceil(count / columns)
    inches = max(style.PAGE_INCHES, 2.4 * columns)
    panel_inches = min((inches / columns - 0.4) * height / width, tallest)
    figure = style.new_figure(inches, rows * (panel_inches + 0.5) + 0.55)
    for number in range(count):
        figure.add_subplot(rows, columns, number + 1)
    return figure


def _lay_floor(axes: Axes, view: NDArray[np.float64], floor: "Floor | None") -> None:
    """The picture is never mirrored: the axes run backwards instead."""
    xs, ys = view.T.tolist()
    if floor is not None:
        left, bottom, right, top = floor.extent
        with Image.open(floor.path) as image:
            faded = Image.blend(Image.new("RGB", image.size, "white"), image, _FLOOR_OPACITY)
        axes.imshow(np.asarray(faded), extent=(left, right, bottom, top), zorder=0)
        xs.sort(reverse=left > right)
        ys.sort(reverse=bottom > top)
    axes.set(xlim=xs, ylim=ys, aspect="equal")
    axes.ticklabel_format(useOffset=False, style="plain")


def _draw_sites(axes: Axes, points: Mapping[str, _Point], deployment: Deployment) -> None:
    motes = {*deployment.awake, *deployment.asleep}
    vacant = [site for site in points if site not in motes]
    base = [] if deployment.base is None else [deployment.base]
    for label, sites, marker, size, face, edge, layer in (
        ("base", base, "s", 110, "white", style.INK, 4),
        ("sensor", deployment.sensors, "o", 48, style.BLUE, "white", 5),
        ("relay", deployment.relays, "D", 30, style.ORANGE, style.INK, 5),
        ("asleep", deployment.asleep, "X", 30, style.GREY, "white", 3),
        ("other site", vacant, "o", 11, "white", style.GREY, 2),
    ):
        if len(sites):
            x, y = zip(*(points[site] for site in sites), strict=True)
            area = size * min(math.sqrt(_UNCROWDED_SITES / len(sites)), 1)
            marks = axes.scatter(x, y, area, face, marker=marker, edgecolors=edge, label=label)
            marks.set(zorder=layer, linewidth=0.7)
    named = dict.fromkeys([*deployment.awake, *(source for source, _ in deployment.moves)])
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


def _draw_links(axes: Axes, points: Mapping[str, _Point], deployment: Deployment) -> None:
    for label, edges, dashes in (
        ("radio link", deployment.edges, "-"),
        ("spare link", deployment.spare_edges, ":"),
    ):
        if len(edges):
            lines = [(points[child], points[parent]) for child, parent in edges]
            links = LineCollection(lines, colors=style.INK, linewidths=0.9, linestyles=dashes)
            axes.add_collection(links).set(label=label, zorder=2.5)
    for source, target in deployment.moves:
        arrow = FancyArrowPatch(
            points[source], points[target], arrowstyle="-|>", mutation_scale=9, shrinkB=4
        )
        axes.add_patch(arrow).set(color=style.RED, connectionstyle="arc3,rad=0.2", zorder=3)
    if deployment.moves:
        axes.plot([], [], color=style.RED, marker=">", markersize=4, label="mote carried")
