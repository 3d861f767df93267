"""Deployments drawn on their floor plan. Shape tells roles apart, so colour need not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch
from numpy.typing import NDArray

from motepilot.store import replacing

_Point = tuple[float, float]

_BLUE, _ORANGE, _INK, _GREY = "#0072B2", "#E69F00", "#222222", "#A6A6A6"
_PANEL_INCHES = 7.0
_MOST_LABELLED = 80


@dataclass(frozen=True)
class Deployment:
    """Sites go by their ids."""

    title: str
    base: str | None
    sensors: Sequence[str]
    relays: Sequence[str] = ()
    edges: Sequence[tuple[str, str]] = ()
    moves: Sequence[tuple[str, str]] = ()


def draw_deployments(
    path: Path,
    names: Sequence[str],
    positions: NDArray[np.float64],
    deployments: Sequence[Deployment],
    walls: Sequence[tuple[_Point, _Point]] = (),
) -> None:
    """Write one picture with the deployments side by side, seen from above."""
    points = {name: (x, y) for name, (x, y) in zip(names, positions[:, :2].tolist(), strict=True)}
    width, height = np.ptp(positions[:, :2], axis=0).clip(1e-9)
    inches = _PANEL_INCHES * float(np.clip(height / width, 0.3, 1.2)) + 1.3
    figure = Figure((_PANEL_INCHES * len(deployments), inches), dpi=130, layout="constrained")
    [panels] = figure.subplots(1, len(deployments), sharex=True, sharey=True, squeeze=False)
    legend: dict[str, Artist] = {}
    for axes, deployment in zip(panels, deployments, strict=True):
        axes.add_collection(LineCollection(walls, colors="#D9D9D9", linewidths=2, zorder=0))
        _draw(axes, points, deployment)
        handles, labels = axes.get_legend_handles_labels()
        legend |= dict(zip(labels, handles, strict=True))
    figure.legend(
        legend.values(), legend.keys(), loc="outside lower center", ncols=len(legend), frameon=False
    )
    with replacing(path) as draft:
        figure.savefig(draft)


def _draw(axes: Axes, points: Mapping[str, _Point], deployment: Deployment) -> None:
    base = [] if deployment.base is None else [deployment.base]
    motes = {*base, *deployment.sensors, *deployment.relays}
    for label, sites, marker, size, face, edge in (
        ("base", base, "s", 150, "white", _INK),
        ("sensor", deployment.sensors, "o", 55, _BLUE, _BLUE),
        ("relay", deployment.relays, "D", 45, _ORANGE, _INK),
        ("site without a mote", [s for s in points if s not in motes], "o", 18, "white", _GREY),
    ):
        if sites:
            x, y = zip(*(points[site] for site in sites), strict=True)
            axes.scatter(x, y, size, face, marker=marker, edgecolors=edge, label=label, zorder=3)

    lines = [(points[child], points[parent]) for child, parent in deployment.edges]
    axes.add_collection(LineCollection(lines, colors=_INK, linewidths=0.9, label="link to parent"))
    for source, target in deployment.moves:
        arrow = FancyArrowPatch(
            points[source], points[target], arrowstyle="->", mutation_scale=14, shrinkB=6
        )
        axes.add_patch(arrow).set(color=_ORANGE, linestyle="--", linewidth=1.4)
    if deployment.moves:
        axes.plot([], [], color=_ORANGE, linestyle="--", label="mote to carry")
    for site in sorted(motes) if len(motes) <= _MOST_LABELLED else ():
        axes.annotate(
            site, points[site], (5, 5), textcoords="offset points", size=7, parse_math=False
        )
    axes.set_title(deployment.title, loc="left", parse_math=False)
    axes.set(aspect="equal", xlabel="metres")
    axes.tick_params(labelsize=8, color=_GREY)
    axes.spines[:].set_visible(False)
