"""Proven bounds by Lagrangian relaxation, which take the radio into account.

Give the targets any prices. In a tree of sensors, each but the root adds at most the price of what
it sees and its parent does not. That caps the price of what any connected set of a given size
covers. Every choice of prices proves a bound; subgradient steps look for the tightest.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from motepilot.planning._core.arrays import Floats, Indices
from motepilot.planning._core.search import Search
from motepilot.planning._covering.instance import Instance, Matrix, members

#: The share by which rounding, here or in a solver, may have moved a bound.
SLACK = 1e-7

# Beyond this many entries, a sensor is credited with all that it sees.
_MOST_ENTRIES = 12_000_000
_MOST_OPERATIONS = 800_000_000
_MOST_STEPS = 1200
_MOMENTUM = 0.8


def fewest_possible(instance: Instance, known: int, search: Search) -> int:
    """Return a floor under the size of a connected full cover. One of `known` sensors exists."""
    rings, span = _rings(instance)
    if span >= known:
        return known
    roots = instance.roots
    credits = _Credits(
        instance.with_groups(Matrix(sparse.vstack([instance.groups, rings]))), search
    )

    def relaxed(prices: Floats) -> tuple[float, Floats]:
        whole, added = credits.at(prices)
        surplus = np.maximum(added - 1, 0)
        root = roots[(whole - surplus)[roots].argmax()]
        value = prices.sum() - surplus.sum() + surplus[root] + 1 - whole[root]
        return value, 1 - credits.counts(root, np.flatnonzero(surplus))

    ones = np.ones(credits.targets)
    floor = credits.ascend(relaxed, 0 * ones, ones, known, known - 0.99)
    return max(span, math.ceil(floor * (1 - SLACK)))


def most_possible(instance: Instance, budget: int, known: float, search: Search) -> float:
    """Return a ceiling over what `budget` connected sensors cover. Some cover `known`."""
    weights = instance.weights
    if known >= weights.sum() or budget >= instance.size:
        return float(weights.sum())
    credits = _Credits(instance, search)
    roots = np.flatnonzero(instance.required)[:1] if instance.required.any() else None

    def relaxed(prices: Floats) -> tuple[float, Floats]:
        whole, added = credits.at(prices)
        top = np.argpartition(-added, budget - 1)[:budget]
        # The root takes its own place among the top, or else that of the last.
        as_root = whole - np.maximum(added, added[top[-1]])
        root = int(as_root.argmax() if roots is None else roots[0])
        value = (weights - prices).sum() + added[top].sum() + as_root[root]
        return -value, 1 - credits.counts(root, top if root in top else top[:-1])

    enough = -known - (0.99 if _are_whole(weights) else known * SLACK)
    ceiling = -credits.ascend(relaxed, weights, weights, -known, enough)
    return rounded_down(min(ceiling, weights.sum()), weights)


def attains(value: float, ceiling: float) -> bool:
    return value >= ceiling * (1 - SLACK)


def rounded_down(ceiling: float, weights: Floats) -> float:
    """Whole weights have whole sums."""
    if _are_whole(weights) and math.isfinite(ceiling):
        return float(min(math.floor(ceiling * (1 + SLACK)), math.ceil(ceiling)))
    return float(ceiling)


class _Credits:
    """What each site is worth at given prices: as the root, and beside its best parent."""

    def __init__(self, instance: Instance, search: Search) -> None:
        self._seen, self._search = instance.seen.astype(float), search
        entries = np.diff(instance.links.indptr) @ np.diff(instance.seen.indptr).astype(float)
        if 0 < entries <= _MOST_ENTRIES:
            self._options = instance.unseen_by_neighbours().astype(float)
            self._sites = instance.arcs[0]
        else:
            self._options, self._sites = self._seen, np.arange(instance.size)
        self._starts = np.searchsorted(self._sites, np.arange(instance.size))
        self.targets = len(instance.weights)
        affordable = _MOST_OPERATIONS // (self._options.nnz + self._seen.nnz + 1)
        self._steps = max(min(_MOST_STEPS, 5 * instance.size, affordable), 20)

    def at(self, prices: Floats) -> tuple[Floats, Floats]:
        self._worth = self._options @ prices
        self._most = np.maximum.reduceat(self._worth, self._starts)
        return self._seen @ prices, self._most

    def counts(self, root: int, sites: Indices) -> Floats:
        """Return how often each target is credited to these sites, at the last prices."""
        best = np.flatnonzero(self._worth == self._most[self._sites])
        rows = best[np.searchsorted(best, self._starts[sites[sites != root]])]
        credited = np.r_[self._options[rows].indices, members(self._seen, root)]
        return np.bincount(credited, minlength=self.targets).astype(float)

    def ascend(
        self, function: Callable[..., Any], prices: Floats, caps: Floats, goal: float, enough: float
    ) -> float:
        """Return the highest value found of a concave function, for prices from 0 to `caps`."""
        best, direction = -math.inf, np.zeros(len(prices))
        for pace in self._search.rounds(np.geomspace(0.5, 0.002, self._steps).tolist()):
            value, slope = function(prices)
            if (best := max(best, value)) >= enough:
                break
            direction = _MOMENTUM * direction + (1 - _MOMENTUM) * slope
            is_free = np.where(direction > 0, prices < caps, prices > 0)
            if (steepness := (caps * direction**2) @ is_free) > 0:
                prices = np.clip(
                    prices + pace * (goal - best) / steepness * caps * direction, 0, caps
                )
        return best


def _rings(instance: Instance) -> tuple[Matrix, int]:
    """Return more sets of sites that every cover meets, and the most that share no site.

    To get from one target to the farthest, a cover passes every number of hops in between.
    """
    groups = instance.groups
    # Where targets are few, most sensors are relays, and only the rings account for them.
    centres = min(groups.shape[0], 48 if 8 * groups.shape[0] < instance.size else 4)
    rings, span = [], 1
    apart = np.full(groups.shape[0], np.inf)
    for _ in range(centres):
        hops = instance.hops(members(groups, int(apart.argmax()))).astype(np.intp)
        to_targets = np.minimum.reduceat(hops[groups.indices], groups.indptr[:-1])
        apart, farthest = np.minimum(apart, to_targets), int(to_targets.max())
        by_hops = Matrix((np.ones(instance.size, dtype=bool), (hops, np.arange(instance.size))))
        rings.append(by_hops[np.arange(1, farthest)])
        span = max(span, farthest + 1)
    return Matrix(sparse.vstack(rings)), span


def _are_whole(weights: Floats) -> bool:
    return bool((weights == np.floor(weights)).all())
