"""The cells into which equal discs cut a polygon, with their exact areas.

Every circle and every side of the polygon is a curve, cut into pieces wherever another meets it.
A piece borders the cell of the discs that hold it, and a piece of a circle also borders the cell
that has its own disc besides. By Green's theorem a cell's area is a sum over those pieces, so no
cell is ever traced, and it does no harm that many circles meet in a point, as they do on a grid.
"""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from motepilot.planning._core.arrays import Floats, Indices, ranges
from motepilot.resources import require_memory

# Points of the plane are complex numbers here.
Points = NDArray[np.complex128]

_TURN = 2 * np.pi
# In radii. Curves that are this near to touching are taken to touch.
_TOUCH = 1e-12
# As a share of the squared radius or of the region. Smaller cells are made by rounding.
_LEAST_AREA = 1e-11


class _Spans(NamedTuple):
    """Stretches of curves that lie in a disc. One of no length only cuts its curve."""

    curve: Indices
    start: Floats
    end: Floats
    disc: Indices


class _Curves:
    """Circles, by the angle from 0 to 2 pi, and then sides, from 0 to 1 with the inside left."""

    def __init__(self, centres: Points, radius: float, region: shapely.Geometry) -> None:
        self.centres, self.radius = centres, radius
        rings = shapely.get_rings(shapely.get_parts(shapely.reverse(shapely.normalize(region))))
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        ends = _complex(corners)
        is_side = (ring[1:] == ring[:-1]) & (ends[1:] != ends[:-1])
        self.tails, self.steps = ends[:-1][is_side], np.diff(ends)[is_side]

    def at(self, curve: Indices, place: Floats) -> Points:
        side = np.maximum(curve - len(self.centres), 0)
        on_circle = self.centres.take(curve, mode="clip") + self.radius * np.exp(1j * place)
        on_side = self.tails[side] + self.steps[side] * place
        return np.asarray(np.where(curve < len(self.centres), on_circle, on_side))

    def spans(self) -> _Spans:
        circles = np.arange(len(self.centres))
        sides = len(self.centres) + np.arange(len(self.tails))
        ends = map(_cuts, (circles, circles, sides, sides), (0.0, _TURN, 0.0, 1.0))
        parts = [*ends, *self._circles_in_discs(), *self._sides_in_discs()]
        return _Spans(*map(np.concatenate, zip(*parts, strict=True)))

    def _circles_in_discs(self) -> list[_Spans]:
        tree, reach = KDTree(_real(self.centres)), 2 * self.radius * (1 + _TOUCH)
        crossings = float(tree.count_neighbors(tree, reach))
        require_memory(
            crossings * (800 + 10 * crossings / len(self.centres)),
            f"cutting the region along circles that cross {crossings:,.0f} times",
            "Give fewer sites, or points as targets.",
        )
        pairs = tree.query_pairs(reach, output_type="ndarray")
        circle, disc = np.vstack([pairs, pairs[:, ::-1]]).T
        towards = self.centres[disc] - self.centres[circle]
        cosine = abs(towards) / (2 * self.radius)
        half = np.arccos(np.where(cosine > 1 - _TOUCH, 1.0, cosine))
        start = (np.angle(towards) - half) % _TURN
        end = start + 2 * half
        wraps = end > _TURN
        return [
            _Spans(circle, start, np.minimum(end, _TURN), disc),
            _Spans(circle[wraps], np.zeros(wraps.sum()), end[wraps] - _TURN, disc[wraps]),
        ]

    def _sides_in_discs(self) -> list[_Spans]:
        lines = shapely.linestrings(_real(np.c_[self.tails, self.tails + self.steps]))
        tree = shapely.STRtree(np.asarray(shapely.points(_real(self.centres))))
        side, disc = tree.query(lines, predicate="dwithin", distance=self.radius * (1 + 1e-9))
        # The centre as seen from the side, which runs from 0 to 1 along the real axis.
        seen = (self.centres[disc] - self.tails[side]) / self.steps[side]
        radius = self.radius / abs(self.steps[side])
        crosses = abs(seen.imag) < radius * (1 - _TOUCH)
        half = np.sqrt(np.where(crosses, radius**2 - seen.imag**2, 0.0))
        start, end = np.clip([seen.real - half, seen.real + half], 0, 1)
        angles = (np.angle((place - seen) * self.steps[side]) % _TURN for place in (start, end))
        return [
            _Spans(len(self.centres) + side, start, end, disc),
            *(_cuts(disc, angle) for angle in angles),
        ]


def cells(centres: Floats, radius: float, region: shapely.Geometry) -> tuple[Any, Floats, Floats]:
    """Cut `region` into the parts that the same discs cover; one may be covered by none.

    Return the sparse (discs, cells) matrix, each cell's area, and a point on each one's border.
    """
    origin = shapely.bounds(region)[:2]  # Map coordinates would leave few digits for the areas.
    region = shapely.transform(region, lambda corners: corners - origin)
    distinct, disc_of_site = np.unique(_complex(centres - origin), return_inverse=True)
    curves = _Curves(distinct, radius, region)
    spans = curves.spans()

    # Piece i runs from the i-th end of a span to the next, in order along the curves.
    curve, place = np.tile(spans.curve, 2), np.r_[spans.start, spans.end]
    order = np.lexsort((place, curve))
    curve, place = curve[order], place[order]
    pieces = np.flatnonzero((curve[1:] == curve[:-1]) & (place[1:] > place[:-1]))
    middles = curves.at(curve[pieces], (place[pieces] + place[pieces + 1]) / 2)
    is_arc = curve[pieces] < len(distinct)
    shapely.prepare(region)
    inside = ~is_arc | shapely.contains_xy(region, middles.real, middles.imag)
    pieces, middles, is_arc = pieces[inside], middles[inside], is_arc[inside]

    # A set of discs goes by the exclusive or of their random keys, which each end of a span flips.
    keys = np.random.default_rng(0).integers(2**64, size=len(distinct), dtype=np.uint64)
    holding = np.bitwise_xor.accumulate(keys[np.tile(spans.disc, 2)[order]])[pieces]
    arcs = pieces[is_arc]
    # A border is a piece with a cell on one side: first all pieces, then the arcs' inner sides.
    borders, middles = np.r_[pieces, arcs], np.r_[middles, middles[is_arc]]
    signs = np.r_[np.where(is_arc, -1, 1), np.ones(len(arcs))]
    names = np.r_[holding, holding[is_arc] ^ keys[curve[arcs]]]
    _, sample, cell = np.unique(names, return_index=True, return_inverse=True)

    tail, head = (curves.at(curve[borders], place[borders + step]) for step in (0, 1))
    angle = np.where(curve[borders] < len(distinct), place[borders + 1] - place[borders], 0.0)
    pivot = middles[sample][cell]
    triangles = ((tail - pivot).conj() * (head - pivot)).imag
    areas = np.bincount(cell, signs * (triangles + radius**2 * (angle - np.sin(angle))) / 2)

    real = np.flatnonzero(areas > _LEAST_AREA * min(radius**2, shapely.area(region)))
    real = real[np.argsort(borders[sample[real]], kind="stable")]
    sample = sample[real]
    first, last = np.searchsorted(borders[sample], np.argsort(order)).reshape(2, -1)
    inner = np.flatnonzero(sample >= len(pieces))
    discs = np.r_[np.repeat(spans.disc, last - first), curve[borders[sample[inner]]]]
    held = np.r_[ranges(first, last), inner]
    matrix = sparse.csr_array(
        (np.ones(len(held), dtype=bool), (discs, held)), shape=(len(distinct), len(real))
    )
    return matrix[disc_of_site], areas[real].astype(float), _real(middles[sample]) + origin


def _cuts(curve: Indices, place: Floats | float) -> _Spans:
    places = np.full(len(curve), place)
    return _Spans(curve, places, places, np.zeros_like(curve))


def _complex(points: Floats) -> Points:
    return np.asarray(points[:, 0] + 1j * points[:, 1], dtype=np.complex128)


def _real(points: Points) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)
