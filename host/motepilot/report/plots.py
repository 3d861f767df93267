"""The pictures of --plot. Each goes to `path`, whose suffix says png, svg or pdf.

`names` are the ids of all sites and `positions` their (n, 2 or 3) metres. In a project, `floor` is
what `motepilot.workflows.project.floor.load_building` returns.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Circle
from numpy.typing import ArrayLike, NDArray

from motepilot.report import maps, style
from motepilot.report.charts import curve_figure
from motepilot.report.panels import Ground, building_of
from motepilot.store.plans import Plan, Slot

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from motepilot.workflows.plans.curve import Curve

__all__ = ["plot_cover", "plot_curve", "plot_plan", "plot_schedule"]

_MOST_VECTOR_TARGETS = 5000
_ROUNDING = 1e-9


def plot_plan(
    path: Path,
    names: Sequence[str],
    positions: ArrayLike,
    plan: Plan,
    *,
    floor: Ground = None,
) -> None:
    """Sensors, relays and tree; for slots with trees of their own, a panel for each."""
    maps.draw_deployments(path, names, positions, maps.panels_of(plan), floor)


def plot_schedule(
    path: Path,
    names: Sequence[str],
    positions: ArrayLike,
    slots: Sequence[Slot],
    *,
    base: str | None = None,
    floor: Ground = None,
) -> None:
    """A panel for each slot: who senses, who relays and who sleeps."""
    maps.draw_deployments(path, names, positions, maps.of_slots(slots, base), floor)


def plot_cover(
    path: Path,
    names: Sequence[str],
    positions: ArrayLike,
    sensors: Sequence[str],
    sensing_radius: ArrayLike,
    *,
    relays: Sequence[str] = (),
    edges: Sequence[tuple[str, str]] = (),
    base: str | None = None,
    targets: ArrayLike | None = None,
    covered: ArrayLike | None = None,
    region: "BaseGeometry | None" = None,
    floor: Ground = None,
) -> None:
    """The sensors' discs and their tree, over (m, 2) `targets` or a `region` in metres.

    The radius is one number, or one for each site. `covered` says which targets count as covered;
    by default, those in a disc.
    """
    row_of = {name: row for row, name in enumerate(names)}
    rows = [row_of[sensor] for sensor in sensors]
    centres = np.asarray(positions, dtype=float)[rows, :2]
    radii = np.broadcast_to(np.asarray(sensing_radius, dtype=float), len(names))[rows]
    spots = np.empty((0, 2)) if targets is None else np.asarray(targets, dtype=float)[:, :2]
    in_view = np.vstack([spots, np.reshape(() if region is None else region.bounds, (-1, 2))])
    deployment = maps.Deployment(maps.headcount(sensors, relays), base, sensors, relays, edges)
    plane = np.asarray(positions, dtype=float)[:, :2]  # discs cover a plane
    flat = replace(building_of(floor, plane), starts=(), heights=(0.0,))
    figure = maps.map_figure(names, plane, [deployment], flat, also_show=in_view, legend=False)
    [axes] = figure.axes

    discs = [Circle(centre, radius) for centre, radius in zip(centres, radii, strict=True)]
    face, rim = (style.BLUE, 0.08), (style.BLUE, 0.45)
    axes.add_collection(PatchCollection(discs, facecolor=face, edgecolor=rim, linewidth=0.6))
    axes.scatter([], [], 130, [face], edgecolors=[rim], label="sensing range")
    if region is not None:
        _draw_region(axes, region)
    _draw_targets(axes, spots, _in_discs(spots, centres, radii) if covered is None else covered)
    style.add_legend(figure, columns=5)
    style.save(figure, path)


def plot_curve(path: Path, curve: "Curve") -> None:
    """Information and error against cost, with a line for each method and objective."""
    style.save(curve_figure(curve), path)


def _in_discs(
    spots: NDArray[np.float64], centres: NDArray[np.float64], radii: NDArray[np.float64]
) -> NDArray[np.bool_]:
    inside = np.zeros(len(spots), dtype=bool)
    for centre, radius in zip(centres, radii, strict=True):
        inside |= np.linalg.norm(spots - centre, axis=1) <= radius * (1 + _ROUNDING)
    return inside


def _draw_targets(axes: Axes, spots: NDArray[np.float64], covered: ArrayLike) -> None:
    inside = np.asarray(covered, dtype=bool)
    for label, group, marker, colour in (
        ("target, covered", spots[inside], "+", style.GREEN),
        ("target, missed", spots[~inside], "x", style.RED),
    ):
        if len(group):
            area = float(np.clip(4000 / len(group), 2, 18))
            x, y = group.T
            marks = axes.scatter(x, y, area, colour, marker=marker, linewidths=0.7, label=label)
            marks.set(zorder=1.5, rasterized=len(group) > _MOST_VECTOR_TARGETS)


def _draw_region(axes: Axes, region: "BaseGeometry") -> None:
    import shapely

    for ring in shapely.get_rings(shapely.get_parts(region)):
        axes.plot(*shapely.get_coordinates(ring).T, color=style.GREEN, zorder=1.5, label="region")
