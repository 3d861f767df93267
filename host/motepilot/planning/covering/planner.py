"""The public entry: checks the request, and describes the cover that was found."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from motepilot.errors import InputError
from motepilot.planning.arrays import Flags, Indices, checked_integer, checked_number
from motepilot.planning.covering.targets import (
    Coverage,
    Shapes,
    checked_points,
    checked_radius,
    coverage,
    within,
)
from motepilot.planning.deadline import Deadline

COVER_METHODS = ("best", "local-search", "exact", "min-csc", "budgeted-csc")


@dataclass(frozen=True)
class Cover:
    sensors: tuple[int, ...]
    """Every site with a mote, the base and those that only relay included."""
    edges: tuple[tuple[int, int], ...]
    """A tree as (child, parent), with the fewest hops to the base or else to the first sensor."""
    covered: float
    """The weight of the targets that the sensors see, or the area."""
    total: float
    bound: float
    """Under the fewest sensors possible or, with a budget, over the most that it can cover."""
    optimal: bool
    missed: tuple[int, ...]
    """The targets that no sensor sees. Like the next, they index `targets`."""
    uncoverable: tuple[int, ...]
    """The targets that no allowed site sees."""
    targets: Coverage


class UncoverableError(InputError):
    """No connected set of sites sees every target."""

    def __init__(self, targets: Coverage, unseen: Indices, cut_off: Indices) -> None:
        self.targets = targets
        #: The targets that no allowed site sees.
        self.unseen = unseen
        #: Those seen only by sites that cannot reach the best group of sites.
        self.cut_off = cut_off
        lost = np.r_[unseen, cut_off]
        x, y = targets.points[lost[0]]
        super().__init__(
            f"No connected cover sees all targets: {len(lost):,} would be left, the first at "
            f"({x:g}, {y:g}). Add sites, widen a radius, or pass partial=True."
        )


def cover(
    positions: ArrayLike,
    *,
    sensing_radius: float,
    radio_radius: float,
    targets: ArrayLike | None = None,
    region: "Shapes | None" = None,
    weights: ArrayLike | None = None,
    budget: int | None = None,
    partial: bool = False,
    base: int | None = None,
    required: Iterable[int] = (),
    forbidden: Iterable[int] = (),
    method: str = "best",
    time_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[str, float | None], None] = lambda stage, fraction: None,
) -> Cover:
    """Choose the fewest connected sites that see all targets, or the `budget` that see most.

    `positions` is (n, 2), or (n, 3) with heights, which count for the radio alone. See `coverage`
    for `targets`, `region` and `weights`; a target of weight 0 need not be seen. If not all can
    be, a full cover raises UncoverableError, or with `partial` covers as much as possible.
    """
    # Numba and joblib are slow to load, and the rest of planning can do without them.
    from motepilot.planning.covering import components
    from motepilot.planning.covering.bounds import attains
    from motepilot.planning.covering.instance import Instance
    from motepilot.planning.covering.methods import Run

    sites = checked_points("positions", positions)
    radio_radius = checked_radius("The radio radius", radio_radius)
    _check_goal(method, budget)
    if time_limit is not None and not checked_number("The time limit", time_limit) > 0:
        raise InputError(f"The time limit is {time_limit:g}. Give seconds above 0.")
    deadline = Deadline() if time_limit is None else Deadline.after(time_limit)
    run = Run(method, np.random.default_rng(checked_integer("seed", seed, 0)), deadline, progress)
    needed = _marks("A required site", [*required, *([] if base is None else [base])], len(sites))
    allowed = ~_marks("A forbidden site", forbidden, len(sites))
    if (needed & ~allowed).any():
        raise InputError("The base or a required site is forbidden. Ask for one or the other.")

    seen = coverage(sites, sensing_radius, targets=targets, region=region, weights=weights)
    wanted = seen.weights > 0
    if not wanted.any():
        raise InputError("Every weight is 0, so there is nothing to cover. Give some a weight.")
    links = sparse.csr_array(
        within(sites, sites, radio_radius) > sparse.identity(len(sites), dtype=bool)
    )
    whole = Instance(
        sites,
        sensing_radius,
        radio_radius,
        links,
        seen.matrix[:, wanted],
        seen.weights[wanted],
        needed,
    )
    parts = components.usable(whole, allowed)

    def unseen_by(some: Indices) -> Indices:
        return np.flatnonzero(wanted)[~whole.covers(some)]

    uncoverable = unseen_by(np.flatnonzero(allowed))
    if budget is None and not partial and len(lost := unseen_by(parts[0].sites)):
        raise UncoverableError(seen, uncoverable, np.setdiff1d(lost, uncoverable))
    if not parts[0].targets:
        raise InputError(
            "No site that may be used sees any target. Check that sites and targets are in the "
            "same units, or widen a radius."
        )
    if budget is None:
        chosen, bound = components.fewest(whole, parts, run)
        optimal = len(chosen) <= bound
    else:
        chosen, bound = components.most(whole, parts, budget, run)
        optimal = attains(whole.value(chosen), bound)
        bound = whole.value(chosen) if optimal else bound
    return Cover(
        sensors=tuple(chosen.tolist()),
        edges=_tree(links[chosen][:, chosen], chosen, int(chosen[0]) if base is None else base),
        covered=whole.value(chosen),
        total=float(whole.weights.sum()),
        bound=bound,
        optimal=bool(optimal),
        missed=tuple(unseen_by(chosen).tolist()),
        uncoverable=tuple(uncoverable.tolist()),
        targets=seen,
    )


def _check_goal(method: str, budget: int | None) -> None:
    if method not in COVER_METHODS:
        raise InputError(f'There is no method "{method}". Choose from {", ".join(COVER_METHODS)}.')
    if budget is not None:
        checked_integer("The budget", budget, 1)
    if method == "min-csc" and budget is not None:
        raise InputError("Method min-csc covers all targets. Drop the budget, or use budgeted-csc.")
    if method == "budgeted-csc" and budget is None:
        raise InputError("Method budgeted-csc needs a budget. Give one, or use min-csc.")


def _marks(name: str, sites: Iterable[int], size: int) -> Flags:
    return np.isin(np.arange(size), [checked_integer(name, site, 0, size - 1) for site in sites])


def _tree(
    links: "sparse.csr_array[np.bool_]", sensors: Indices, root: int
) -> tuple[tuple[int, int], ...]:
    start = int(np.searchsorted(sensors, root))
    order, parents = csgraph.breadth_first_order(links.astype(float), start)
    return tuple((int(sensors[child]), int(sensors[parents[child]])) for child in order[1:])
