"""Which sets of sensors are admissible: required sites, spacing, and regions' limits."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import NOBODY, Flags, Floats, Indices, Sensors, changed
from motepilot.planning._core.program import MARGIN, Program
from motepilot.resources import require_memory

# Relative. Sites exactly one spacing apart stay so after a projection from degrees.
_SPACING_SLACK = 1e-4
# Counted in nodes, not seconds, so that the answer does not depend on the machine.
_MOST_NODES = 200


@dataclass(frozen=True)
class Region:
    """At most `most` of `sites` sense. Relays do not count, so 0 leaves the sites to relays."""

    sites: Sequence[int]
    most: int
    name: str = ""


@dataclass(frozen=True, kw_only=True)
class Constraints:
    #: Sites that must sense.
    required: Sequence[int] = ()
    #: Sensors that already stand. They stay, have no price, do not count towards `sensors`, and
    #: may break the spacing among themselves or overfill a region.
    existing: Sequence[int] = ()
    #: The least distance between two sensors. It needs `positions`.
    spacing: float = 0.0
    regions: Sequence[Region] = ()
    #: What a mote adds to the cost, sensor or relay: one number, or one per site. The base is free.
    prices: ArrayLike | None = None


@dataclass(frozen=True)
class Limits:
    """`Constraints` as arrays. The required sites alone are always admissible."""

    #: The existing sensors are among them.
    required: Indices
    #: (n, n): the two sites may not both sense. Empty without a spacing.
    conflicts: Flags
    #: (regions, n), and the most sensors in each.
    regions: Flags
    capacities: Indices
    existing: int = 0

    @property
    def exclusive(self) -> bool:
        """Whether one sensor can rule out another."""
        return bool(len(self.regions) or len(self.conflicts))

    @property
    def any(self) -> bool:
        return bool(len(self.required)) or self.exclusive

    def open_to(self, sensors: Iterable[int], candidates: Indices) -> Indices:
        """Return the candidates that may join `sensors`, which hold the required sites."""
        chosen = np.fromiter(sensors, dtype=np.intp)
        closed = np.zeros(self.regions.shape[1], dtype=bool)
        if len(self.regions):
            closed |= self.regions[self.regions[:, chosen].sum(axis=1) >= self.capacities].any(0)
        if len(self.conflicts):
            closed |= self.conflicts[chosen].any(axis=0)
        closed[chosen] = True
        return np.asarray(candidates[~closed[candidates]])

    def swaps(self, sensors: Sensors, candidates: Indices) -> Flags:
        """Say which candidates may replace each sensor, laid out as `SwapTable.table` is."""
        allowed = np.zeros((len(sensors) + 1, self.regions.shape[1] + 1), dtype=bool)
        for row, leaving in zip(allowed, [*sensors, NOBODY], strict=True):
            if leaving not in self.required:
                row[self.open_to(changed(sensors, leaving, NOBODY), candidates)] = True
        return allowed

    def admit(self, sets: Indices) -> Flags:
        """Say of each row of an (m, k) array of distinct sites whether it is admissible."""
        admitted = np.isin(sets, self.required).sum(axis=1) == len(self.required)
        if len(self.conflicts):
            admitted &= ~self.conflicts[sets[:, :, None], sets[:, None]].any(axis=(1, 2))
        return np.asarray(admitted & (self.capacities >= self.regions[:, sets].sum(2).T).all(1))

    def program(self, sites: Indices, taken: Indices | None = None) -> Program:
        """Return a program that admits the same sets of `sites`, in its variables `sensing`."""
        program = Program()
        program.add(
            "sensing", len(sites), np.isin(sites, self.required if taken is None else taken)
        )
        if len(self.conflicts):
            program.require(high=1, sensing=_covering_cliques(self.conflicts[np.ix_(sites, sites)]))
        program.require(high=self.capacities, sensing=self.regions[:, sites])
        return program

    def fullest(self, sites: Indices) -> tuple[list[int], int]:
        """Return a largest admissible set found, the required first, and a limit on its size."""
        most = len(sites)
        if self.exclusive:
            values, floor, _ = self.program(sites).minimise(
                np.inf, ["sensing"], _MOST_NODES, sensing=-1
            )
            sites = sites[values["sensing"] > 0.5] if values else sites[:0]
            most = int(min(MARGIN - floor, most)) if values else most
        return [*self.required.tolist(), *np.setdiff1d(sites, self.required).tolist()], most


def with_sites(
    constraints: Constraints | None, required: Iterable[int], existing: Iterable[int] = ()
) -> Constraints:
    """Add the sites that a function also takes as arguments of their own."""
    rules = constraints or Constraints()
    return replace(
        rules, required=[*rules.required, *required], existing=[*rules.existing, *existing]
    )


def checked_limits(
    constraints: Constraints, size: int, positions: Floats | None, named: Callable[[int], str]
) -> Limits:
    existing = checked.sites("An existing sensor", constraints.existing, size)
    required = sorted({*existing, *checked.sites("A required site", constraints.required, size)})
    conflicts = np.zeros((0, 0), dtype=bool)
    if spacing := checked.number("spacing", constraints.spacing, "distance"):
        if positions is None:
            raise InputError("A spacing needs the sites' positions. Give them.")
        require_memory(10 * size**2, f"spacing {size:,} sites", "Give fewer sites.")
        apart = cdist(positions, positions)
        conflicts = (apart < spacing * (1 - _SPACING_SLACK)) & ~np.eye(size, dtype=bool)
        conflicts[np.ix_(existing, existing)] = False
        for first, second in np.take(required, np.argwhere(conflicts[required][:, required])[:1]):
            raise InputError(
                f"Sites {named(first)} and {named(second)} must both sense, but are only "
                f"{apart[first, second]:.3g} apart. Lower the spacing of {spacing:g}, or drop one."
            )

    regions = np.zeros((len(constraints.regions), size), dtype=bool)
    capacities = np.zeros(len(regions), dtype=np.intp)
    for number, region in enumerate(constraints.regions):
        name = f'"{region.name}"' if region.name else number
        regions[number, checked.sites(f"A site of region {name}", region.sites, size)] = True
        most = checked.integer(f"The limit of region {name}", region.most, 0)
        capacities[number] = min(max(most, regions[number, existing].sum()), size)
        if (held := regions[number, required].sum()) > capacities[number]:
            raise InputError(
                f"Region {name} may hold {most} sensors, but {held} of its sites must sense. "
                "Raise its limit, or require fewer."
            )
    conflicts = conflicts if conflicts.any() else conflicts[:0]
    return Limits(np.array(required, dtype=np.intp), conflicts, regions, capacities, len(existing))


def _covering_cliques(conflicts: Flags) -> Flags:
    """Group the conflicts: one sensor per clique is tighter than one per pair, in fewer rows."""
    uncovered, cliques = conflicts.copy(), []
    for site in range(len(conflicts)):
        while uncovered[site].any():
            members, joinable = [site], conflicts[site].copy()
            while joinable.any():
                members.append(int(np.argmax(joinable * (1 + uncovered[site]))))
                joinable &= conflicts[members[-1]]
            uncovered[np.ix_(members, members)] = False
            cliques.append(np.isin(np.arange(len(conflicts)), members))
    return np.array(cliques, dtype=bool).reshape(-1, len(conflicts))
