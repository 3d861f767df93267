"""Both goals as integer programs, which settle small cases.

The sensors form a tree directed away from a root, and a flow along it proves that it is in one
piece. A target is covered if the root sees it or the tree enters the sites that do.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from motepilot.planning.arrays import Indices
from motepilot.planning.covering.bounds import ROUNDING, rounded_down, unseen_by_neighbours
from motepilot.planning.covering.instance import Found, Instance, Matrix
from motepilot.planning.deadline import Deadline

_INFEASIBLE = 2
# The solver's gap is absolute, so the known cover is scaled to this value.
_SCALE = 1e4


class Limits(NamedTuple):
    deadline: Deadline
    nodes: int | None = None
    connected: bool = True
    """Without the tree the program is far easier, and its bound still holds."""


def fewest(instance: Instance, found: Found, limits: Limits) -> Found:
    """Look for a smaller full cover than the one `found`, or for proof that there is none."""
    known = len(found.sites)
    sites, floor = _solve(instance, known - 1, None, limits)
    if sites is None or not instance.joins(sites):
        sites = found.sites
    return Found(sites, math.ceil(max(min(floor, known) * (1 - ROUNDING), found.bound)))


def most(instance: Instance, budget: int, found: Found, limits: Limits) -> Found:
    """Look for `budget` sensors that cover more than those `found`, and for a lower ceiling."""
    known = instance.value(found.sites)
    scale = _SCALE / (known or instance.weights.max())
    sites, floor = _solve(instance, budget, scale, limits)
    if sites is None or instance.value(sites) <= known or not instance.joins(sites):
        sites = found.sites
    ceiling = rounded_down(-floor / scale, instance.weights) if math.isfinite(floor) else math.inf
    return Found(sites, min(ceiling, found.bound))


def _solve(
    instance: Instance, most_sites: int, scale: float | None, limits: Limits
) -> tuple[Indices | None, float]:
    """Minimise the sensors or, with a scale, minus the weight covered; return a floor too."""
    size, targets = instance.size, len(instance.weights)
    arcs = instance.links.nnz if limits.connected else 0
    widths = {"sensor": size, "root": size, "arc": arcs, "flow": arcs, "covered": targets}

    def rule(low: float, high: float, **terms: Any) -> LinearConstraint:
        blocks = {name: Matrix(term, dtype=float) for name, term in terms.items()}
        height = next(iter(blocks.values())).shape[0]
        row: list[Any] = [
            blocks.get(name, Matrix((height, width))) for name, width in widths.items()
        ]
        return LinearConstraint(sparse.hstack(row), low, high)

    def vector(default: float, **parts: ArrayLike) -> np.ndarray:
        return np.concatenate(
            [np.full(width, parts.get(name, default), float) for name, width in widths.items()]
        )

    total, groups = np.ones((1, size)), instance.groups
    rules = [
        rule(1, most_sites, sensor=total),
        rule(0, np.inf, sensor=groups, covered=-_identity(targets)),
    ]
    roots = instance.roots if scale is None else np.flatnonzero(instance.required)[:1]
    if arcs:
        each = _identity(size)
        tails, heads = instance.arcs
        leaving, entering = each[tails].T, each[heads].T
        reverse = np.empty(arcs, dtype=np.intp)
        reverse[np.lexsort((heads, tails))] = np.lexsort((tails, heads))
        both_ways = _identity(arcs) + _identity(arcs)[reverse]
        # An arc here leads from its head, the parent, to its tail.
        first_to_see = unseen_by_neighbours(instance).T
        rules += [
            rule(1, 1, root=total),
            rule(0, 0, sensor=-each, root=each, arc=leaving),
            rule(0, np.inf, sensor=leaving.T, arc=-both_ways),
            rule(0, np.inf, arc=(most_sites - 1) * _identity(arcs), flow=-_identity(arcs)),
            rule(0, np.inf, sensor=-each, root=most_sites * each, flow=leaving - entering),
            rule(0, np.inf, root=groups, arc=first_to_see, covered=-_identity(targets)),
        ]
        # The root is the first sensor that may be one, so that no tree is met twice.
        allowed = each[roots] if len(roots) else each
        rules.append(rule(0, np.inf, sensor=-allowed, root=_running_sums(allowed)))

    may_be_root = np.isin(np.arange(size), roots) if len(roots) else True
    options: Any = {"mip_rel_gap": ROUNDING / 10, "time_limit": limits.deadline.left}
    options |= {} if limits.nodes is None else {"node_limit": limits.nodes}
    result = milp(
        vector(0, sensor=1) if scale is None else vector(0, covered=-scale * instance.weights),
        constraints=rules,
        integrality=vector(0, sensor=1, root=1),
        bounds=Bounds(
            vector(0, sensor=instance.required, covered=scale is None),
            vector(1, root=may_be_root, flow=most_sites),
        ),
        options=options,
    )
    if result.status == _INFEASIBLE:
        return None, math.inf
    if result.x is None:
        return None, -math.inf
    return np.flatnonzero(result.x[:size] > 0.5), float(result.mip_dual_bound)


def _identity(size: int) -> Matrix:
    return Matrix(sparse.identity(size))


def _running_sums(rows: Matrix) -> Matrix:
    return Matrix(Matrix(np.tri(rows.shape[0], dtype=bool)) @ rows)
