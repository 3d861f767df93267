"""A schedule under local search, and the best move that changes one of its slots."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from motepilot.planning.arrays import Flags, Floats, Indices
from motepilot.planning.neighbours import NOBODY, changed
from motepilot.planning.scheduling.task import Slots, Task, union

# Of one slot's sensors, so many are tried in a step; the pairs grow with the square.
_MOST_LEAVERS = 20


class Edit(NamedTuple):
    slot: int
    leaving: int
    joining: int


class Move(NamedTuple):
    merit: float
    edits: tuple[Edit, ...]


NO_MOVE = Move(-np.inf, ())


class _Side(NamedTuple):
    """What one slot can do in a move. The last leaver is NOBODY."""

    leavers: Indices
    #: The rows of the slot's table for the leavers, -inf where the edit is barred.
    table: Floats
    #: For each leaver, who may join instead: NOBODY; a blank for the other slot's leaver; and the
    #: best sites that need no other slot to give way.
    offers: Indices

    @property
    def choices(self) -> int:
        return int(self.offers.shape[1])

    def outcomes(self, rows: Indices, choices: Indices, freed: Indices) -> tuple[Indices, Floats]:
        """Return who joins, and the slot's value then. `freed` is what the other slot gives up."""
        joiners = np.where(choices == 1, freed, self.offers[rows, choices])
        return joiners, self.table[rows, joiners]


class Board:
    """Keeps the table of each slot. Arrays over the sites have one more entry, for NOBODY."""

    def __init__(self, task: Task, slots: Slots) -> None:
        self.task, self.slots = task, list(slots)
        self.tables = [task.neighbours.table(sensors) for sensors in slots]
        self.values = np.array([table[NOBODY, NOBODY] for table in self.tables])
        self._uses = np.append(task.uses(slots), 0)
        self._allowed = np.append(task.allowed, False)
        self._required = np.append(task.required, False)
        #: The step until which a site may neither join nor leave a slot.
        self._frozen = np.zeros((task.slots, len(self._uses)), dtype=np.intp)
        self._step = 0
        self._placed = union(slots)
        self._together = task.neighbours.table(self._placed) if task.trade_off < 1 else None

    @property
    def score(self) -> float:
        return float(self._merits(self.values.min(), NOBODY, NOBODY))

    def apply(self, edits: tuple[Edit, ...], barred_for: int, kept_for: int) -> None:
        """Make a move. For so many steps no leaver may return, and no joiner may leave."""
        task = self.task
        self._step += 1
        for slot, leaving, joining in edits:
            if leaving == joining:
                continue
            self.slots[slot] = changed(self.slots[slot], leaving, joining)
            self.tables[slot] = task.neighbours.table(self.slots[slot])
            self.values[slot] = self.tables[slot][NOBODY, NOBODY]
            self._uses[leaving] -= 1
            self._uses[joining] += 1
            self._frozen[slot, leaving] = self._step + barred_for
            self._frozen[slot, joining] = self._step + kept_for
        self._uses[NOBODY] = self._frozen[:, NOBODY] = 0
        if (placed := union(self.slots)) != self._placed:
            self._placed = placed
            self._together = None if self._together is None else task.neighbours.table(placed)

    def random_relocation(self, slot: int, rng: np.random.Generator) -> tuple[Edit, ...]:
        """Carry any sensor of the slot to any free site."""
        movable = [site for site in self.slots[slot] if not self._required[site]]
        free = np.flatnonzero(self._allowed & (self._uses == 0))
        if not movable or not len(free):
            return ()
        return self._relocation(int(rng.choice(movable)), int(rng.choice(free)))

    def best_relocation(self, slot: int, softness: float, rng: np.random.Generator) -> Move:
        """Carry one of the slot's sensors to a free site, where it keeps all of its slots."""
        best = NO_MOVE
        free = np.flatnonzero(self._allowed & (self._uses == 0) & self._thawed(slot))
        for site in self._leavers(slot, rng)[0][:NOBODY].tolist():
            if self._required[site] or not len(free):
                continue
            values = np.repeat(self.values[:, np.newaxis], len(free), axis=1)
            for at, sensors in enumerate(self.slots):
                if site in sensors:
                    values[at] = self.tables[at][sensors.index(site), free]
            merits = self._merits(_soft_minimum(values, softness), site, free)
            if merits.max() > best.merit:
                best = Move(merits.max(), self._relocation(site, int(free[merits.argmax()])))
        return best

    def best_of_pair(
        self, slot: int, partner: int, softness: float, rng: np.random.Generator
    ) -> Move:
        """Change `slot`, and perhaps `partner`: each may lose one sensor and gain one.

        A slot gains its best offer or the other's leaver. That covers exchanges, taking a sensor
        from the partner, which replaces it, and moving a sensor to another slot and site.
        """
        ours, theirs = self._side(slot, rng), self._side(partner, rng)
        # From here on, each array has an entry for every move.
        i, j, our, their = _combinations(len(ours.leavers), len(theirs.leavers), ours.choices)
        we_lose, they_lose = ours.leavers[i], theirs.leavers[j]
        we_gain, our_values = ours.outcomes(i, our, they_lose)
        they_gain, their_values = theirs.outcomes(j, their, we_lose)

        uses, awake = self._uses, self.task.awake
        we_remove = (uses[we_lose] == 1) & (they_gain != we_lose)
        they_remove = (uses[they_lose] == 1) & (we_gain != they_lose)
        we_add, they_add = (self._allowed[new] & (uses[new] == 0) for new in (we_gain, they_gain))
        removed = np.where(we_remove, we_lose, np.where(they_remove, they_lose, NOBODY))
        added = np.where(we_add, we_gain, np.where(they_add, they_gain, NOBODY))
        barred = (we_remove & they_remove) | (we_add & they_add) | self._required[removed]
        barred |= we_lose == we_gain
        if len(self._placed) == self.task.sensors:
            barred |= (added != NOBODY) & (removed == NOBODY)
        if awake > 1:
            barred |= (we_lose == they_lose) & (we_lose != NOBODY)
            barred |= (we_gain == they_gain) & (we_gain != NOBODY)

        others = [value for at, value in enumerate(self.values) if at not in (slot, partner)]
        rest = _soft_minimum(np.array(others), softness) if others else np.inf
        legal = np.flatnonzero(~barred & (our_values + their_values > -np.inf))
        if not len(legal):
            return NO_MOVE
        values = np.array([our_values[legal], their_values[legal], np.full(len(legal), rest)])
        merits = self._merits(_soft_minimum(values, softness), removed[legal], added[legal])
        best = legal[merits.argmax()]
        edits = (
            Edit(slot, int(we_lose[best]), int(we_gain[best])),
            Edit(partner, int(they_lose[best]), int(they_gain[best])),
        )
        return Move(merits.max(), edits)

    def _side(self, slot: int, rng: np.random.Generator) -> _Side:
        leavers, rows = self._leavers(slot, rng)
        table = np.where(self._thawed(slot), self.tables[slot][rows], -np.inf)
        merits = table
        if self._together is not None:
            rows = _rows_of(self._placed, np.where(self._uses[leavers] == 1, leavers, NOBODY))
            weight = self.task.trade_off / self.task.slots
            merits = _weighted(weight, table, 1 - self.task.trade_off, self._together[rows])
        pools = [(self._allowed & (self._uses == 0), merits)]
        if self.task.awake > 1:
            pools.append(((self._uses > 0) & (self._uses < self.task.awake), table))
        offers = np.full((len(leavers), len(pools) + 2), NOBODY)
        for at, (pool, ranking) in enumerate(pools, start=2):
            best = np.where(pool, ranking, -np.inf).argmax(axis=1)
            offers[:, at] = np.where(pool[best], best, NOBODY)
        return _Side(leavers, table, offers)

    def _leavers(self, slot: int, rng: np.random.Generator) -> tuple[Indices, Indices]:
        """Return the sensors that may leave, NOBODY last, and their rows in the slot's table."""
        sensors = np.array([*self.slots[slot], NOBODY])
        rows = np.flatnonzero(self._frozen[slot, sensors] <= self._step)
        if len(rows) > _MOST_LEAVERS + 1:
            rows = np.append(rng.choice(rows[:NOBODY], _MOST_LEAVERS, replace=False), NOBODY)
        return sensors[rows], rows

    def _thawed(self, slot: int) -> Flags:
        return np.asarray(self._frozen[slot] <= self._step)

    def _relocation(self, site: int, to: int) -> tuple[Edit, ...]:
        return tuple(Edit(at, site, to) for at, each in enumerate(self.slots) if site in each)

    def _merits(self, worst: Floats, removed: Indices | int, added: Indices | int) -> Floats:
        if self._together is None:
            return worst
        together = self._together[_rows_of(self._placed, removed), added]
        return _weighted(self.task.trade_off, worst, 1 - self.task.trade_off, together)


@lru_cache(256)
def _combinations(our_leavers: int, their_leavers: int, choices: int) -> Indices:
    return np.indices((our_leavers, their_leavers, choices, choices)).reshape(4, -1)


def _soft_minimum(values: Floats, softness: float) -> Floats:
    """Along the first axis."""
    worst = values.min(axis=0)
    return np.asarray(worst - softness * np.log(np.exp((worst - values) / softness).sum(axis=0)))


def _rows_of(sensors: tuple[int, ...], sites: Indices | int) -> Indices:
    return np.where(sites == NOBODY, NOBODY, np.searchsorted(sensors, sites))


def _weighted(weight: float, values: Floats, other_weight: float, others: Floats) -> Floats:
    """A weight of 0 must not turn the -inf of a barred move into NaN."""
    return max(weight, 1e-300) * values + other_weight * others
