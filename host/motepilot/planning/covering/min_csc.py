"""MIN-CSC: a connected full cover, by rounding a flow LP.

Paper: Huang, Li and Shi, "Approximation Algorithms for the Connected Sensor Cover Problem",
section 3.
"""

import math
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog, milp

from motepilot.errors import InputError, JobError
from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.covering.bounds import ROUNDING
from motepilot.planning.covering.instance import Found, Instance, Matrix
from motepilot.planning.deadline import Deadline

_MOST_FLOWS = 500_000


def min_csc(instance: Instance, deadline: Deadline) -> Found:
    """Round the LP of each root, and keep the smallest cover; the least LP gives the bound.

    Guarantee: O(C^2) times the fewest sensors, where C is the sensing over the radio radius.
    """
    if flow_variables(instance) > _MOST_FLOWS:
        raise InputError(
            f"Method min-csc would need {flow_variables(instance):,} flows, one for each target "
            f"and direction of a link, and stops at {_MOST_FLOWS:,}. Use best."
        )
    covers: list[Found] = Parallel()(
        delayed(_from_root)(instance, root, deadline) for root in instance.roots.tolist()
    )
    return Found(min((c.sites for c in covers), key=len), min(c.bound for c in covers))


def flow_variables(instance: Instance) -> int:
    return int(instance.links.nnz) * len(instance.weights)


def grid(instance: Instance) -> tuple[Indices, float]:
    """Return each site's cell, by its coordinates, and the side at which a cell is a clique."""
    corner = instance.positions.min(axis=0)
    side = instance.radio_radius / math.sqrt(instance.positions.shape[1])
    return np.floor((instance.positions - corner) / side).astype(np.intp), side


def flow_lp(
    instance: Instance, groups: Matrix, root: int, deadline: Deadline
) -> tuple[float, Floats]:
    """Solve Lp-flow for groups without the root: its value, and (groups, sites) net inflows."""
    count, size, arcs = groups.shape[0], instance.size, instance.links.nnz
    sites = Matrix(sparse.identity(size))
    tails, heads = instance.arcs
    # The variables: each arc's capacity, its flow for each group, and what each member absorbs.
    inflow = sparse.kron(sparse.identity(count), (sites[heads] - sites[tails]).T)
    group, member = groups.nonzero()
    absorbed = Matrix(sparse.identity(count * size))[group * size + member].T
    capacity: Any = sparse.kron(np.ones((count, 1)), sparse.identity(arcs))
    carried: Any = sparse.hstack(
        [-capacity, sparse.identity(count * arcs), Matrix((count * arcs, groups.nnz))]
    )
    conserved: Any = sparse.hstack([Matrix((count * size, arcs)), inflow, -absorbed])
    result = linprog(
        np.r_[np.ones(arcs), np.zeros(count * arcs + groups.nnz)],
        A_ub=carried,
        b_ub=np.zeros(count * arcs),
        A_eq=conserved,
        b_eq=np.tile(np.where(np.arange(size) == root, -1.0, 0.0), count),
        options={"time_limit": deadline.left},
    )
    if not result.success or result.x is None or result.fun is None:
        raise JobError(
            f"Method min-csc could not solve its LP: {result.message}\n"
            "Allow it more time, or use best."
        )
    inflows = np.zeros((count, size))
    inflows[group, member] = result.x[-groups.nnz :]
    return float(result.fun), inflows


def _from_root(instance: Instance, root: int, deadline: Deadline) -> Found:
    groups = instance.groups[~instance.covers(np.array([root]))]
    if not groups.shape[0]:
        return Found(np.array([root]), 1)
    links_needed, inflows = flow_lp(instance, groups, root, deadline)

    # Step 1: each target picks the cell that takes most of its flow. Those sites hit all groups.
    cell = np.unique(grid(instance)[0], axis=0, return_inverse=True)[1].ravel()
    picked = np.array([np.bincount(cell, flows).argmax() for flows in inflows])
    group, member = groups.nonzero()
    usable = np.unique(member[cell[member] == picked[group]])
    ones = np.ones(len(usable), dtype=np.intp)
    hitting = milp(ones, constraints=LinearConstraint(groups[:, usable], 1), integrality=ones)
    hitters = usable[np.asarray(hitting.x) > 0.5]

    # Step 2: a tree joins one site of each picked cell, which all others in that cell can hear.
    representatives = {cell[site]: site for site in (*usable, *hitters, root)}
    tree = instance.steiner_tree(representatives.values())
    floor = math.ceil(links_needed * (1 - 10 * ROUNDING)) + 1
    return Found(np.union1d(hitters, tree), floor)
