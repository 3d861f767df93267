"""The prior of W, the log-odds of reception, over pairs of sites.

A pair's two directions are W(s, t) = even + odd and W(t, s) = even - odd. The two halves are
independent processes: the even one carries what both directions share, the odd one the asymmetry.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from motepilot.models._arrays import Floats, Indices
from motepilot.models._gp import Design, choose_anchors, gaussian
from motepilot.models._sites import PlacedSites, spacing_and_extent

EVEN, ODD = 1, -1
PAIRS_AT_ONCE = 4096
_ANCHOR_CANDIDATES = 6000
_LENGTH_KNOTS = 4

# For each term: view, length scale, most anchors, first guess at the variance.
_Plan = list[tuple[str, float | Floats, int, float]]


@dataclass(frozen=True)
class Pairs:
    senders: PlacedSites
    receivers: PlacedSites

    @classmethod
    def among(cls, sites: PlacedSites, first: Indices, second: Indices) -> Self:
        return cls(sites[first], sites[second])

    def __len__(self) -> int:
        return len(self.senders)

    def __getitem__(self, which: Indices) -> "Pairs":
        return Pairs(self.senders[which], self.receivers[which])

    @property
    def reversed(self) -> "Pairs":
        return Pairs(self.receivers, self.senders)

    @property
    def displacement(self) -> Floats:
        return self.receivers.positions - self.senders.positions

    @property
    def length(self) -> Floats:
        return np.asarray(np.linalg.norm(self.displacement, axis=1))

    def log_length(self, spacing: float) -> Floats:
        """Signal strength falls with this; it is 0 for sites that coincide."""
        return np.log1p(self.length / spacing)


def _bearing(pairs: Pairs, spacing: float) -> Floats:
    """The displacement on a logarithmic scale, so that short links are told apart more finely."""
    shrink = pairs.log_length(spacing) / np.maximum(pairs.length, 1e-12)
    return np.asarray(pairs.displacement * shrink[:, None])


def _path(pairs: Pairs, spacing: float) -> Floats:
    """(t - s, s), sheared so that moving either end counts alike."""
    midpoint = pairs.senders.positions + pairs.displacement / 2
    return np.asarray(np.hstack([pairs.displacement / 2, midpoint]) * np.sqrt(2) / spacing)


_VIEWS: dict[str, Callable[[Pairs, float], Floats]] = {
    "length": lambda pairs, spacing: pairs.log_length(spacing)[:, None],
    "bearing": _bearing,
    "path": _path,
    "place": lambda pairs, spacing: pairs.senders.positions / spacing,
    "radio": lambda pairs, _: pairs.senders.ids[:, None].astype(np.float64),
}
_OF_THE_SENDER = ("place", "radio")


@dataclass(frozen=True)
class _Shape:
    """A Gaussian kernel on one view of a directed link, reduced to its even or odd half."""

    view: str
    scale: Floats  # one length scale, or one for each coordinate of the view
    parity: int
    spacing: float

    def points(self, pairs: Pairs) -> Floats:
        """(2, N, d): both directions of each pair."""
        view = _VIEWS[self.view]
        return np.stack([view(way, self.spacing) for way in (pairs, pairs.reversed)]) / self.scale

    def one_way(self, left: Floats, right: Floats) -> Floats:
        """Between (N, d) directed links and the halves of (2, M, d) pairs."""
        return gaussian(left, right[0]) + self.parity * gaussian(left, right[1])

    def between(self, left: Floats, right: Floats) -> Floats:
        if self.view in _OF_THE_SENDER:
            return (self.one_way(left[0], right) + self.parity * self.one_way(left[1], right)) / 2
        # In the other views, reversing two links keeps their distance.
        return self.one_way(left[0], right)

    def diagonal(self, points: Floats) -> Floats:
        crossed = np.exp(-0.5 * np.square(points[0] - points[1]).sum(axis=1))
        return np.asarray(1 + self.parity * crossed)


@dataclass(frozen=True)
class _Term:
    shape: _Shape
    anchors: Floats
    whitening: Floats

    @classmethod
    def anchored(cls, shape: _Shape, pairs: Pairs, importance: Floats, most: int) -> Self:
        points = shape.points(pairs)
        chosen, whitening = choose_anchors(
            lambda pivot: shape.between(points[:, [pivot]], points)[0],
            shape.diagonal(points),
            importance,
            most,
        )
        return cls(shape, points[:, chosen], whitening)

    def features(self, pairs: Pairs) -> tuple[Floats, Floats]:
        """Features, and the variance that they miss."""
        points = self.shape.points(pairs)
        if self.shape.view in _OF_THE_SENDER:  # then the work is by site, not by pair
            ids = np.concatenate([pairs.senders.ids, pairs.receivers.ids])
            _, first, site = np.unique(ids, return_index=True, return_inverse=True)
            each = self.shape.one_way(np.vstack(list(points))[first], self.anchors) @ self.whitening
            senders, receivers = np.split(site, 2)
            features = (each / 2)[senders] + (self.shape.parity * each / 2)[receivers]
        else:
            features = self.shape.between(points, self.anchors) @ self.whitening
        return features, np.maximum(self.shape.diagonal(points) - np.square(features).sum(1), 0)


@dataclass(frozen=True)
class HalfKernel:
    """The even or the odd half: smooth terms, then a term for each pair that varies with length."""

    terms: tuple[_Term, ...]
    spacing: float
    knots: Floats
    prior: Floats  # a first guess at each variance

    def design(self, pairs: Pairs) -> Design:
        features, missed = zip(*(term.features(pairs) for term in self.terms), strict=True)
        length = pairs.log_length(self.spacing)
        hats = [np.interp(length, self.knots, peak) for peak in np.eye(len(self.knots))]
        term = np.repeat(np.arange(len(features)), [block.shape[1] for block in features])
        return Design(np.hstack(features), np.column_stack([*missed, *hats]), term)


@dataclass(frozen=True)
class LinkKernel:
    spacing: float
    even: HalfKernel
    odd: HalfKernel

    def trend(self, pairs: Pairs) -> Floats:
        """The prior mean. Data overrule it; beyond the lengths measured it makes links fade."""
        return 4 - 3 * pairs.log_length(self.spacing)


def build_kernel(
    positions: Floats, pairs: Pairs, importance: Floats, rng: np.random.Generator
) -> LinkKernel:
    """Scale the terms to the sites at `positions`; anchor them on the most important `pairs`."""
    spacing, extent = spacing_and_extent(positions)
    span = max(extent / spacing, 4)
    coarse, middle, fine = np.geomspace(span / 4, max(1.5, span / 40), 3)
    sample = np.argsort(rng.exponential(size=len(pairs)) / importance)[:_ANCHOR_CANDIDATES]
    knots = np.linspace(np.log(2), np.log1p(span), _LENGTH_KNOTS)

    def half(parity: int, own: float, plan: _Plan) -> HalfKernel:
        terms = tuple(
            _Term.anchored(
                _Shape(view, np.asarray(scale), parity, spacing),
                pairs[sample],
                importance[sample],
                most,
            )
            for view, scale, most, _ in plan
        )
        prior = [variance for *_, variance in plan] + [own] * len(knots)
        return HalfKernel(terms, spacing, knots, np.array(prior))

    # Sites along one wall, or on one floor, are alike: close across it, far along it.
    walls = np.where(np.eye(positions.shape[1]), 0.75, coarse)
    even: _Plan = [
        ("length", 3.0, 10, 4.0),
        ("length", 0.6, 20, 0.2),
        ("bearing", 1.0, 60, 0.1),
        ("path", coarse, 80, 0.1),
        ("path", middle, 200, 0.1),
        ("path", fine, 400, 0.1),
        *(("place", wall, 60, 0.05) for wall in walls),
        ("radio", 0.01, len(positions), 0.1),
    ]
    odd: _Plan = [
        ("path", coarse, 40, 0.02),
        ("place", middle, 60, 0.02),
        ("radio", 0.01, len(positions), 0.05),
    ]
    return LinkKernel(spacing, half(EVEN, 0.5, even), half(ODD, 0.1, odd))
