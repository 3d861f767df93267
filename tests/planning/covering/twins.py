"""Covers by plain geometry and brute force, with nothing from the planner."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from motepilot.planning import cover


@dataclass
class Case:
    sites: np.ndarray
    targets: np.ndarray
    weights: np.ndarray
    sensing: float
    radio: float

    def plan(self, **options):
        return cover(
            self.sites,
            targets=self.targets,
            weights=self.weights,
            sensing_radius=self.sensing,
            radio_radius=self.radio,
            **options,
        )

    def seen_by(self, sensors):
        return cdist(self.sites[list(sensors), :2], self.targets) <= self.sensing * (1 + 1e-9)

    def heard_by(self, sensors):
        places = self.sites[list(sensors)]
        return cdist(places, places) <= self.radio * (1 + 1e-9)

    def check(self, found):
        """The cover is in one piece, and sees just what it claims."""
        sensors = list(found.sensors)
        assert len(set(sensors)) == len(sensors) == len(found.edges) + 1
        hears = self.heard_by(sensors)
        joined = {found.edges[0][1]} if found.edges else set(sensors)
        for child, parent in found.edges:
            assert parent in joined
            assert hears[sensors.index(child), sensors.index(parent)]
            joined.add(child)
        assert joined == set(sensors)
        covered = self.seen_by(sensors).any(axis=0)
        assert np.isclose(found.covered, self.weights[covered].sum(), rtol=1e-12)
        assert list(found.missed) == np.flatnonzero(~covered & (self.weights > 0)).tolist()

    @cached_property
    def connected_sets(self):
        """(sets, sites): every set of sites that is in one piece."""
        size = len(self.sites)
        sets = (np.arange(1, 2**size)[:, None] >> np.arange(size) & 1).astype(bool)
        hears = self.heard_by(range(size)).astype(np.float32)
        reached = np.arange(size) == sets.argmax(axis=1)[:, None]
        for _ in range(size):
            reached = (reached @ hears > 0) & sets
        return sets[(reached == sets).all(axis=1)]

    def optimum(self, budget=None, required=(), forbidden=()):
        """The most that a connected set covers, and the fewest sensors that do; None if no set."""
        sets = self.connected_sets
        sets = sets[sets[:, list(required)].all(axis=1) & ~sets[:, list(forbidden)].any(axis=1)]
        sets = sets[sets.sum(axis=1) <= (budget or len(self.sites))]
        if not len(sets):
            return None
        values = (sets @ self.seen_by(range(len(self.sites))).astype(np.float32) > 0) @ self.weights
        return values.max(), sets[values >= values.max() * (1 - 1e-12)].sum(axis=1).min()


def small_case(seed, most_sites=13):
    """Scattered or on a grid, flat or with heights, in one piece or several, weighted or not."""
    rng = np.random.default_rng(seed)
    size, count = rng.integers(6, most_sites + 1), rng.integers(3, 25)
    sites = rng.uniform(0, [10, rng.choice([4, 10]), 2], (size, 3))[:, : 2 + (seed % 7 == 0)]
    sites = sites.round() if seed % 5 == 0 else sites
    sensing = rng.choice([1, 1.5, 2, 3, 4])
    targets = sites[rng.integers(size, size=count), :2] + sensing * rng.uniform(
        -0.7, 0.7, (count, 2)
    )
    weights = (np.ones(count), rng.integers(1, 9, count), rng.lognormal(0, 1.5, count))[seed % 3]
    return Case(sites, targets, weights.astype(float), sensing, rng.choice([2, 3, 4, 5]))
