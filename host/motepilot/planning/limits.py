"""Which sets of sensors are admissible: required sites, spacing, and regions' limits."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from motepilot.planning.arrays import Flags, Floats, Indices

# Counted in nodes, not seconds, so that the answer does not depend on the machine.
_MOST_NODES = 200


@dataclass(frozen=True)
class Limits:
    """The required sites alone are always admissible."""

    required: Indices
    #: (n, n): the two sites may not both sense.
    conflicts: Flags
    #: (regions, n), and the most sensors in each.
    regions: Flags
    capacities: Indices

    @cached_property
    def exclusive(self) -> bool:
        """Whether one sensor can rule out another."""
        return bool(len(self.regions) or self.conflicts.any())

    @property
    def any(self) -> bool:
        return bool(len(self.required)) or self.exclusive

    def open_to(self, sensors: Iterable[int], candidates: Indices) -> Indices:
        """Return the candidates that may join `sensors`, which hold the required sites."""
        chosen = np.fromiter(sensors, dtype=np.intp)
        closed = np.zeros(len(self.conflicts), dtype=bool)
        if self.exclusive:
            full = self.regions[:, chosen].sum(axis=1) >= self.capacities
            closed |= self.conflicts[chosen].any(axis=0) | self.regions[full].any(axis=0)
        closed[chosen] = True
        return np.asarray(candidates[~closed[candidates]])

    def admit(self, sets: Indices) -> Flags:
        """Say of each row of an (m, k) array of distinct sites whether it is admissible."""
        admitted = np.isin(sets, self.required).sum(axis=1) == len(self.required)
        if self.exclusive:
            admitted &= ~self.conflicts[sets[:, :, None], sets[:, None]].any(axis=(1, 2))
            admitted &= (self.capacities >= self.regions[:, sets].sum(axis=2).T).all(axis=1)
        return np.asarray(admitted)

    def inequalities(self, sites: Indices) -> tuple[sparse.csr_array, Floats]:
        """Return A and b such that A x <= b says the same of a 0-1 vector over `sites`."""
        cliques = np.zeros((0, len(sites)), dtype=bool)
        if self.exclusive:
            cliques = _covering_cliques(self.conflicts[np.ix_(sites, sites)])
        required = self.required[:, np.newaxis] == sites
        rows = np.vstack([cliques, self.regions[:, sites], -1.0 * required])
        limits = np.r_[np.ones(len(cliques)), self.capacities, -np.ones(len(required))]
        return sparse.csr_array(rows), limits

    def fullest(self, sites: Indices) -> tuple[Indices, int]:
        """Return a largest admissible set that was found, and a proven limit on its size."""
        if not self.exclusive:
            return sites, len(sites)
        rows, limits = self.inequalities(sites)
        result = milp(
            -np.ones(len(sites)),
            constraints=LinearConstraint(rows, ub=limits),
            integrality=np.ones(len(sites), dtype=np.intp),
            bounds=Bounds(0, 1),
            options={"node_limit": _MOST_NODES},
        )
        if result.x is None or result.mip_dual_bound is None:
            return self.required, len(sites)
        return sites[result.x > 0.5], int(1e-6 - result.mip_dual_bound)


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
