"""Lines of latitude and longitude, for maps of sites that were given in degrees."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LINES_ACROSS = 5
_POINTS = 25
_LEAST_SPAN_M = 10.0


@dataclass(frozen=True)
class GridLine:
    axis: Literal["latitude", "longitude"]
    label: str
    points: NDArray[np.float64]
    """(m, 2) in the project's metres, northwards or eastwards."""


def graticule(projection: str, plane: ArrayLike) -> list[GridLine]:
    """At round degrees, over these (n, 2) metres and well beyond, as a map has margins."""
    from pyproj import Proj  # slow to load, and most projects are in metres

    project, points = Proj(projection), np.asarray(plane, dtype=float)
    span = max(np.ptp(points, axis=0).max(), _LEAST_SPAN_M)
    x, y = points.mean(axis=0)
    east, north = project(x, y, inverse=True)
    tall = min(math.degrees(span / 6.371e6), 90)
    wide = min(tall / max(math.cos(math.radians(north)), 0.01), 180)
    latitudes = max(north - 1.5 * tall, -90), min(north + 1.5 * tall, 90)
    longitudes = east - min(2.5 * wide, 179), east + min(2.5 * wide, 179)
    lines = []
    for value, text in _round_values(*latitudes, tall, "NS"):
        along = project(np.linspace(*longitudes, _POINTS), np.full(_POINTS, value))
        lines.append(GridLine("latitude", text, np.column_stack(along)))
    for value, text in _round_values(*longitudes, wide, "EW"):
        along = project(np.full(_POINTS, value), np.linspace(*latitudes, _POINTS))
        lines.append(GridLine("longitude", text, np.column_stack(along)))
    return [line for line in lines if np.isfinite(line.points).all()]


def _round_values(low: float, high: float, span: float, sides: str) -> list[tuple[float, str]]:
    power = math.floor(math.log10(span / _LINES_ACROSS))
    step = next(f * 10.0**power for f in (1, 2, 5, 10) if f * 10.0**power >= span / _LINES_ACROSS)
    digits = max(-math.floor(math.log10(step) + 1e-9), 0)
    values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    signed = [(value + 180) % 360 - 180 for value in values]
    labels = [f"{abs(value):.{digits}f}° {sides[value < -step / 2]}" for value in signed]
    return list(zip(values, labels, strict=True))
