"""Where a given number of motes tell most, with a radio path from each of them to the base."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph

from motepilot import planning
from motepilot.workflows.plans._energy import WORST_FITTED_ROUND_TRIP

Sites = tuple[int, ...]

# Expected transmissions until one is acknowledged: about half of the packets get through each way.
_GOOD_ROUND_TRIP = 5.0
_QUICK = planning.Tuning(effort=0.1, prove=False)


def _dependable_links(round_trips: NDArray[np.float64], closed: Sequence[int]) -> NDArray[np.bool_]:
    """The good links, and the best of the others where no good ones join two parts.

    A search for the fewest motes would otherwise stretch every link as far as it goes.
    """
    usable = round_trips <= WORST_FITTED_ROUND_TRIP
    usable[list(closed)] = usable[:, list(closed)] = False
    np.fill_diagonal(usable, False)
    spanning = csgraph.minimum_spanning_tree(np.where(usable, round_trips, 0)).toarray() > 0
    return np.asarray(usable & (round_trips <= _GOOD_ROUND_TRIP) | spanning | spanning.T)


@dataclass(kw_only=True)
class SiteChooser:
    """Every mote senses. One that is needed as a relay counts like any other, so it may too."""

    covariances: NDArray[np.float64]
    """(channels, n, n), each in units of its tolerance."""
    round_trips: NDArray[np.float64] | None
    """None if any site is taken to reach the base directly."""
    base: int
    required: Sequence[int]
    forbidden: Sequence[int]
    names: Sequence[str]
    seed: int
    _chosen: dict[tuple[int, Sites], Sites] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self.open = tuple(site for site in range(len(self.names)) if site not in self.forbidden)
        self.essential = tuple(sorted({self.base, *self.required}))
        self._hops = None
        if self.round_trips is not None:
            links = _dependable_links(self.round_trips, self.forbidden)
            reached = csgraph.breadth_first_order(links.astype(float), self.base)[0]
            self.open = tuple(sorted(reached.tolist()))
            self._hops = np.where(links, 1.0, np.inf)
            tree = planning.connect(self._hops, self.essential, base=self.base, names=self.names)
            self.essential = tuple(sorted({*self.essential, *tree.relays}))

    def best(self, motes: int) -> Sites:
        """Of all that are allowed and within reach. They include the required ones."""
        if motes <= len(self.essential):
            return self.essential
        return self._best(motes, self.open, sorted({self.base, *self.required}))

    def core(self, sites: Sites, motes: int) -> Sites:
        """So many of `sites`, which reach the base without the others."""
        return self._best(motes, sites, [self.base]) if motes > 1 else (self.base,)

    def slots(self, sites: Sites, count: int) -> list[tuple[Sites, float]]:
        """`sites` in groups by eSPASS, with each one's value. The base, on USB, is in all."""
        others = [site for site in sites if site != self.base]
        found = planning.schedule(self.covariances, slots=count, existing=others, method="espass")
        groups = [tuple(sorted((self.base, *slot))) for slot in found.slots]
        return list(zip(groups, found.values, strict=True))

    def _best(self, motes: int, among: Sites, required: Sequence[int]) -> Sites:
        if motes >= len(among):
            return among
        if (motes, among) not in self._chosen:
            found = planning.place(
                self.covariances,
                self._hops,
                sensors=motes if self._hops is None else None,
                budget=None if self._hops is None else motes - 1,
                objective="variance",
                base=self.base,
                forbidden=set(range(len(self.names))).difference(among),
                constraints=planning.Constraints(required=required),
                names=self.names,
                tuning=_QUICK,
                seed=self.seed,
            )
            self._chosen[motes, among] = tuple(sorted({*found.sensors, *found.relays}))
        return self._chosen[motes, among]
