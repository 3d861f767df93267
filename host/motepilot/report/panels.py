"""The ground of a map: a panel for each floor, with its picture and its metres or degrees."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

from motepilot.report import style
from motepilot.workflows.project.building import Building, Floor
from motepilot.workflows.queries.graticule import graticule

Floats = NDArray[np.float64]
Ground = Building | Floor | None
"""A project's building; or one picture or none, and then the sites' heights tell the floors."""

_MARGIN = 0.035
_FLOOR_OPACITY = 0.55


def building_of(ground: Ground, positions: Floats) -> Building:
    if isinstance(ground, Building):
        return ground
    return replace(Building.around(positions), pictures={1: ground} if ground else {})


def floor_panels(
    titles: Sequence[str], points: Floats, building: Building, tallest: float
) -> tuple[Figure, list[dict[int, Axes]]]:
    """For each title, its axes by floor, the highest first. All keep the (n, 2) points in view."""
    view, floors = _view(points, building), building.floors[::-1]
    figure = _grid(len(titles), len(floors), view, tallest)
    unused, panels = iter(figure.axes), []
    for title in titles:
        panels.append({floor: next(unused) for floor in floors})
        for floor, axes in panels[-1].items():
            is_plain = floor not in building.pictures and building.projection is None
            style.dress(axes, title if floor == floors[0] else "", grid=is_plain)
            if len(floors) > 1:
                axes.set_title(f"Floor {floor}", loc="right", size=style.NORMAL, weight="bold")
            _lay_floor(axes, view, building, floor)
    if building.projection is None:
        figure.axes[-1].set_xlabel("metres", loc="right", size=style.SMALL)
    return figure, panels


def _view(points: Floats, building: Building) -> Floats:
    """The low and the high corner. Sites in a row still get a panel with some height."""
    low, high = points.min(axis=0), points.max(axis=0)
    longer = float((high - low).max()) or 1.0
    half = np.maximum(high - low, longer / 6) / 2 + _MARGIN * longer
    corners = [(low + high) / 2 - half, (low + high) / 2 + half]
    for picture in building.pictures.values():
        corners += [*np.reshape(picture.extent, (2, 2))]
    return np.array([np.min(corners, axis=0), np.max(corners, axis=0)])


def _grid(count: int, floors: int, view: Floats, tallest: float) -> Figure:
    """In as many columns as keep the figure about as high as it is wide. Floors are stacked."""
    width, height = np.ptp(view, axis=0)
    columns = int(np.clip(math.ceil(math.sqrt(count * floors * height / width / 1.2)), 1, count))
    rows = floors * math.ceil(count / columns)
    inches = max(style.PAGE_INCHES, 2.4 * columns)
    panel_inches = min((inches / columns - 0.4) * height / width, tallest / math.sqrt(floors))
    figure = style.new_figure(inches, rows * (panel_inches + 0.5) + 0.55)
    cells = figure.add_gridspec(rows, columns)
    for number in range(count):
        for below in range(floors):
            figure.add_subplot(cells[number // columns * floors + below, number % columns])
    return figure


def _lay_floor(axes: Axes, view: Floats, building: Building, floor: int) -> None:
    """The picture is never mirrored: the axes run backwards instead."""
    xs, ys = view.T.tolist()
    if picture := building.pictures.get(floor):
        left, bottom, right, top = picture.extent
        with Image.open(picture.path) as image:
            faded = Image.blend(Image.new("RGB", image.size, "white"), image, _FLOOR_OPACITY)
        axes.imshow(np.asarray(faded), extent=(left, right, bottom, top), zorder=0)
        xs.sort(reverse=left > right)
        ys.sort(reverse=bottom > top)
    axes.ticklabel_format(useOffset=False, style="plain")
    if building.projection is not None:
        _mark_degrees(axes, view, building.projection)
    axes.set(xlim=xs, ylim=ys, aspect="equal")


def _mark_degrees(axes: Axes, view: Floats, projection: str) -> None:
    """The lines are curved, so each is named where it meets the panel's edge."""
    ticks: tuple[dict[float, str], ...] = ({}, {})
    for line in graticule(projection, view):
        axes.plot(*line.points.T, color=style.PALE, linewidth=0.6, zorder=0.5)
        along = int(line.axis == "longitude")
        across = 1 - along
        at = np.interp(view[0, along], line.points[:, along], line.points[:, across])
        if view[0, across] <= at <= view[1, across]:
            ticks[across][float(at)] = line.label
    for axis, labels in zip((axes.xaxis, axes.yaxis), ticks, strict=True):
        axis.set_ticks(list(labels), list(labels.values()))
