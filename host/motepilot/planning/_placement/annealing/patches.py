"""A part of a plan as a small problem, so that a step's work does not grow with the plan.

The rest of the plan is held still. Its sensors enter by conditioning the objective's matrices,
which is exact. Its tree enters as a rim of relays: exact for the present plan, and never too cheap.
"""

from typing import NamedTuple, cast

import numpy as np
from scipy.linalg import solve_triangular

from motepilot.planning._core.arrays import NOBODY, Floats, Indices
from motepilot.planning._core.problem import Problem
from motepilot.planning._objectives.objective import Layers
from motepilot.planning._placement.annealing.kernel import ABSENT, RELAY, SENSOR, Prim, Rules, span

# Entries in a site's row of `nearest`.
_DRAWS = 256


class Patch(NamedTuple):
    rules: Rules
    layers: Layers
    #: The problem's site for each row of the matrices.
    sites: Indices
    #: The rows at which a mote may stand.
    usable: Indices

    @classmethod
    def whole(cls, problem: Problem, direct: bool) -> "Patch":
        limits, goal, sites = problem.limits, problem.goal, np.arange(problem.objective.size)
        unspaced = np.broadcast_to(False, sites.shape * 2)
        rules = Rules(
            weights=problem.network.links if direct else problem.distances,
            linked=not problem.network.free and (direct or goal.sensors is None),
            prices=problem.network.prices,
            fixed_cost=0.0,
            required=np.isin(sites, limits.required),
            conflicts=limits.conflicts if len(limits.conflicts) else unspaced,
            regions=limits.regions,
            capacities=limits.capacities,
            exclusive=limits.exclusive,
            goal=(float(goal.least_value), float(goal.most_cost)),
            keeps_count=goal.sensors is not None,
            base=NOBODY if problem.base is None else problem.base,
            max_motes=problem.max_motes if direct else len(problem.sites),
            direct=direct,
        )
        return cls(rules, cast(Layers, problem.objective.layers()), sites, problem.sites)

    def narrowed(self, roles: Indices, free: Indices) -> tuple["Patch", Indices]:
        """Return the patch in which only the sites `free` may change, and the roles in it."""
        rules, held = self.rules, roles.copy()
        held[free] = ABSENT
        motes, sensors = np.flatnonzero(held), np.flatnonzero(held == SENSOR)
        weights, rest = np.zeros((len(free), len(free))), 0.0
        if rules.linked:
            weights, rest = _with_rim(rules.weights, roles, held, free)
        rim = len(weights) - len(free)
        # Sites too near a sensor outside form a region that may hold none.
        barred = rules.conflicts[np.ix_(sensors, free)].any(axis=0)
        narrow = rules._replace(
            weights=weights,
            prices=np.pad(rules.prices[free], (0, rim)),
            fixed_cost=rules.fixed_cost + float(rules.prices[motes].sum()) + rest,
            required=rules.required[free],
            conflicts=np.ascontiguousarray(rules.conflicts[np.ix_(free, free)]),
            regions=np.ascontiguousarray(np.vstack([rules.regions[:, free], barred])),
            capacities=np.append(rules.capacities - rules.regions[:, sensors].sum(axis=1), 0),
            base=int(np.argmax(free == rules.base)) if rules.base in free else NOBODY,
            max_motes=rules.max_motes - len(motes) + rim,
        )
        layers, inner = _given(self.layers, sensors, free), np.append(roles[free], [RELAY] * rim)
        return Patch(narrow, layers, self.sites[free], np.arange(len(free))), inner.astype(np.intp)


class Neighbourhoods:
    """Which sites are near each other: by cost and, where that ties or is absent, by likeness."""

    def __init__(self, problem: Problem, whole: Patch) -> None:
        self._matrix = whole.layers.matrices[0]
        self._spreads = np.sqrt(self._matrix.diagonal())
        self._distances = problem.distances if whole.rules.linked else None

    def around(
        self, patch: Patch, roles: Indices, motes: int, most: int, rng: np.random.Generator
    ) -> Indices:
        """Return a ball that holds `motes` motes, thinned to `most` sites away from them."""
        free = patch.usable
        standing = free[roles[free] != ABSENT]
        if len(standing) > motes:
            gaps = self._gaps(patch.sites[rng.choice(standing, 1)], patch.sites[free])[0]
            free = free[np.argsort(gaps + 1e-12 * rng.random(len(gaps)) * gaps, kind="stable")]
            free = free[: np.flatnonzero(roles[free])[motes]]
            standing = free[roles[free] != ABSENT]
        if len(free) > most:
            gaps = self._gaps(patch.sites[standing], patch.sites[free]).min(axis=0)
            lots = (1 + gaps.argsort(kind="stable").argsort()) * rng.exponential(size=len(free))
            free = free[np.argsort(np.where(roles[free] == ABSENT, lots, -1.0))[:most]]
        return np.sort(free)

    def nearest(self, patch: Patch) -> Indices:
        """For each site a row to draw from: mostly a close neighbour, sometimes any site."""
        ranks = (len(patch.sites) ** np.linspace(0, 1, _DRAWS, endpoint=False)).astype(np.intp)
        order = np.argsort(self._gaps(patch.sites, patch.sites), axis=1)
        return np.ascontiguousarray(order[:, np.minimum(ranks, len(order) - 1)])

    def _gaps(self, rows: Indices, columns: Indices) -> Floats:
        block, spreads = np.ix_(rows, columns), self._spreads
        likeness = np.abs(self._matrix[block]) / np.outer(spreads[rows], spreads[columns])
        if self._distances is None:
            return np.asarray(1 / (likeness + 1e-300))
        return np.asarray((self._distances[block] + 1e-30) * (1 - 1e-6 * likeness))


def _with_rim(
    weights: Floats, roles: Indices, held: Indices, free: Indices
) -> tuple[Floats, float]:
    """Return the weights among `free` and a rim of held motes, and the length that they leave out.

    New links can replace only the longest edge on the held motes' tree between two of the rim. In
    the order of Prim's algorithm, that is the longest edge added between the two.
    """
    if not held.any():
        return np.ascontiguousarray(weights[np.ix_(free, free)]), 0.0
    nodes, parents, _ = _spanned(weights, roles)
    ends = np.array([nodes[1:], nodes[parents[1:]]])
    crossing = ends[:, (held[ends] == ABSENT).sum(axis=0) == 1]
    nodes, _, lengths = _spanned(weights, held)
    closest = nodes[weights[np.ix_(free, nodes)].argmin(axis=1)]
    rim = np.flatnonzero(np.isin(nodes, np.append(crossing, closest)))
    longest = np.maximum.reduceat(lengths[: rim[-1] + 1], rim[:-1] + 1)

    members = np.append(free, nodes[rim])
    among = np.ascontiguousarray(weights[np.ix_(members, members)])
    chain = np.arange(len(free), len(members) - 1)
    among[len(free) :, len(free) :] = np.inf
    among[chain, chain + 1] = among[chain + 1, chain] = longest
    # An edge is infinite where the held motes are joined only through the patch.
    return among, float(lengths[np.isfinite(lengths)].sum() - longest[np.isfinite(longest)].sum())


def _spanned(weights: Floats, roles: Indices) -> Prim:
    count = np.count_nonzero(roles)
    tree = Prim(np.empty(count, np.intp), np.empty(count, np.intp), np.empty(count))
    span(weights, roles, NOBODY, tree)
    return tree


def _given(layers: Layers, sensors: Indices, free: Indices) -> Layers:
    """Return the layers over `free`, given the `sensors` elsewhere."""
    others = np.setdiff1d(np.arange(len(layers.importance)), free)
    columns, size, matrices = np.append(free, others), len(free), []
    for matrix, working in zip(layers.matrices, layers.working, strict=True):
        rows = matrix[np.ix_(free, columns)]
        if len(known := sensors[working[sensors]]):
            factor = np.linalg.cholesky(matrix[np.ix_(known, known)])
            cross = matrix[np.ix_(known, columns)]
            roots = solve_triangular(factor, cross, lower=True, check_finite=False)
            rows -= roots[:, :size].T @ roots
        # The variance explained elsewhere depends only on the products of these rows.
        elsewhere = rows[:, size:] * np.sqrt(layers.importance[others])
        if len(others) > size:
            elsewhere = np.transpose(np.linalg.qr(elsewhere.T, mode="r"))
        matrices.append(np.hstack([rows[:, :size], elsewhere]))
    importance = layers.importance
    if len(importance):
        importance = np.append(importance[free], np.ones(min(len(others), size)))
    working = np.ascontiguousarray(layers.working[:, free])
    return Layers(np.array(matrices, order="C"), layers.weights, working, importance)
