"""Tabu search over schedules, in rounds that each start from a shaken copy of a good one.

The minimum over the slots is blind to all but one, so moves are ranked by a soft minimum.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from motepilot.planning._core.arrays import (
    NOBODY,
    ROUNDING,
    Flags,
    Floats,
    Indices,
    Sensors,
    changed,
    union,
)
from motepilot.planning._core.search import Search
from motepilot.planning._scheduling.task import Slots, Task

# Effort is counted in arithmetic operations, so that no result depends on the clock.
_WORK, _WORK_OF_A_STEP = 4e9, 6e5
_LEAST_STEPS, _STEPS_PER_SENSOR = 200, 80
# A round ends after so many steps with no new best of its own.
_PATIENCE = 60
# How soft the minimum is, relative to what a slot loses with one sensor. Drawn for each round.
_SOFTNESS = (0.02, 0.5)
# Ranges of steps for which a sensor that left may not return, and one that joined may not leave.
_BARRED_FOR, _KEPT_FOR = (3, 15), (0, 3)
# A shake carries so many sensors to random sites.
_KICKS = (1, 4)
# A round's result is shaken next if it is this near the best, in the unit of the softness.
_DRIFT = 0.02
# The chance that a step changes the worst slot.
_WORST = 0.8
# Of one slot's sensors, so many are tried in a step; the pairs grow with the square.
_MOST_LEAVERS = 20

#: Each edit is a slot, the site that leaves it, and the site that joins it.
_Edits = Sequence[tuple[int, int, int]]
#: Its merit, and its edits.
_Move = tuple[float, _Edits]


def improved(task: Task, start: Slots, search: Search) -> Slots:
    """Return a schedule whose score is at least that of `start`."""
    if search.expired:
        return start
    work = _WORK_OF_A_STEP + 2 * task.swaps.work(-(-task.sensors * task.awake // task.slots))
    work += task.swaps.work(task.sensors) * (task.trade_off < 1)
    steps = min(max(int(_WORK / work), _LEAST_STEPS), _STEPS_PER_SENSOR * task.sensors)
    steps = round(steps * search.tuning.effort)

    rng, board, done = search.rng, _Board(task, start, search.rng), 0
    losses = [table[NOBODY, NOBODY] - table[:NOBODY, NOBODY] for table in board.tables]
    unit = float(np.abs(np.concatenate(losses)).sum() / task.sensors / task.awake)
    best = home = start
    best_score = home_score = board.score
    while done < steps and best_score < task.enough and unit > 0 and not search.expired:
        softness = unit * np.exp(rng.uniform(*np.log(_SOFTNESS)))
        slots, score, last_gain = list(board.slots), board.score, done
        while done < min(steps, last_gain + _PATIENCE) and not search.expired:
            edits, done = board.best_move(softness), done + 1
            board.apply(edits, int(rng.integers(*_BARRED_FOR)), int(rng.integers(*_KEPT_FOR)))
            if board.score > score * (1 + ROUNDING):
                slots, score, last_gain = list(board.slots), board.score, done
        if score > best_score * (1 + ROUNDING):
            best, best_score = slots, score
        if score >= home_score or score >= best_score - _DRIFT * unit:
            home, home_score = slots, score
        search.report(done / steps)
        board = _Board(task, home, rng)
        board.shake()
    return best


class _Board:
    """Keeps the table of each slot. Arrays over the sites have one more entry, for NOBODY."""

    def __init__(self, task: Task, slots: Slots, rng: np.random.Generator) -> None:
        self.task, self.slots, self._rng = task, list(slots), rng
        self.tables = [task.swaps.table(sensors) for sensors in slots]
        self._values = np.array([table[NOBODY, NOBODY] for table in self.tables])
        self._uses = np.append(task.uses(slots), 0)
        self._allowed, self._required = np.pad([task.allowed, task.required], ((0, 0), (0, 1)))
        #: The step until which a site may neither join nor leave a slot.
        self._frozen, self._step = np.zeros((task.slots, len(self._uses)), dtype=np.intp), 0
        self._place(union(slots))

    @property
    def score(self) -> float:
        return float(self._merits(self._values.min(), NOBODY, NOBODY))

    def apply(self, edits: _Edits, barred_for: int, kept_for: int) -> None:
        """Make a move. For so many steps no leaver may return, and no joiner may leave."""
        self._step += 1
        for slot, leaving, joining in (edit for edit in edits if edit[1] != edit[2]):
            self.slots[slot] = changed(self.slots[slot], leaving, joining)
            self.tables[slot] = self.task.swaps.table(self.slots[slot])
            self._values[slot] = self.tables[slot][NOBODY, NOBODY]
            self._uses[leaving] -= 1
            self._uses[joining] += 1
            self._frozen[slot, leaving] = self._step + barred_for
            self._frozen[slot, joining] = self._step + kept_for
        self._uses[NOBODY] = self._frozen[:, NOBODY] = 0
        if (placed := union(self.slots)) != self._placed:
            self._place(placed)

    def shake(self) -> None:
        """Carry a few sensors of one slot to any free sites."""
        slot, rng = int(self._rng.integers(self.task.slots)), self._rng
        for _ in range(rng.integers(*_KICKS)):
            movable = [site for site in self.slots[slot] if not self._required[site]]
            site = int(rng.choice(movable)) if movable else NOBODY
            free = np.flatnonzero(self._free(site))
            edits = self._relocation(site, int(rng.choice(free))) if movable and len(free) else []
            self.apply(edits, _BARRED_FOR[1], _KEPT_FOR[1])

    def best_move(self, softness: float) -> _Edits:
        task, rng, moves = self.task, self._rng, list[_Move]()
        # All sensors on at once depend on every slot, not just the worst.
        at_worst = rng.random() < _WORST * task.trade_off
        slot = int(self._values.argmin() if at_worst else rng.integers(task.slots))
        if task.slots > 1:
            partner = (slot + int(rng.integers(1, task.slots))) % task.slots
            moves += self._pair_moves(slot, partner, softness)
        if task.awake > 1 or task.slots == 1:
            moves += self._relocations(slot, softness)
        return max([(-np.inf, []), *moves], key=lambda move: move[0])[1]

    def _place(self, placed: Sensors) -> None:
        task, self._placed = self.task, placed
        self._together = task.swaps.table(placed) if task.trade_off < 1 else None
        self._admitted = task.limits.swaps(placed, task.sites) if task.limits.exclusive else None

    def _free(self, removed: Indices | int) -> Flags:
        """Mark the sites where a new sensor may stand, once that at `removed` has gone."""
        admitted = True if self._admitted is None else self._admitted[self._rows(removed)]
        return np.asarray(self._allowed & (self._uses == 0) & admitted)

    def _relocations(self, slot: int, softness: float) -> Iterator[_Move]:
        """Carry each of the slot's sensors to its best free site, where it keeps all its slots."""
        for site in self._leavers(slot)[0][:NOBODY].tolist():
            free = np.flatnonzero(self._free(site) & (self._frozen[slot] <= self._step))
            if len(free) and not self._required[site]:
                values = np.repeat(self._values[:, np.newaxis], len(free), axis=1)
                for at, _, _ in self._relocation(site, NOBODY):
                    values[at] = self.tables[at][self.slots[at].index(site), free]
                merits = self._merits(_soft_minimum(values, softness), site, free)
                yield merits.max(), self._relocation(site, int(free[merits.argmax()]))

    def _pair_moves(self, slot: int, partner: int, softness: float) -> Iterator[_Move]:
        """Yield the best change of `slot` and perhaps `partner`: each may lose one and gain one.

        A slot gains its best offer or the other's leaver. That covers exchanges, taking a sensor
        from the partner, which replaces it, and moving a sensor to another slot and site.
        """
        (ours, our_table, our_offers), (theirs, table, offers) = map(self._side, (slot, partner))
        # From here on, each array has an entry for every move.
        i, j, our, their = _combinations(len(ours), len(theirs), offers.shape[1])
        we_lose, they_lose, uses = ours[i], theirs[j], self._uses
        we_gain = np.where(our == 1, they_lose, our_offers[i, our])
        they_gain = np.where(their == 1, we_lose, offers[j, their])
        our_values, their_values = our_table[i, we_gain], table[j, they_gain]

        we_remove = (uses[we_lose] == 1) & (they_gain != we_lose)
        they_remove = (uses[they_lose] == 1) & (we_gain != they_lose)
        we_add, they_add = (self._allowed[new] & (uses[new] == 0) for new in (we_gain, they_gain))
        removed = np.where(we_remove, we_lose, np.where(they_remove, they_lose, NOBODY))
        added = np.where(we_add, we_gain, np.where(they_add, they_gain, NOBODY))
        barred = (we_remove & they_remove) | (we_add & they_add) | self._required[removed]
        barred |= we_lose == we_gain
        if len(self._placed) == self.task.sensors:
            barred |= (added != NOBODY) & (removed == NOBODY)
        if self._admitted is not None:
            barred |= (added != NOBODY) & ~self._admitted[self._rows(removed), added]
        if self.task.awake > 1:
            barred |= (we_lose == they_lose) & (we_lose != NOBODY)
            barred |= (we_gain == they_gain) & (we_gain != NOBODY)

        others = [value for at, value in enumerate(self._values) if at not in (slot, partner)]
        rest = _soft_minimum(np.array(others), softness) if others else np.inf
        if len(legal := np.flatnonzero(~barred & (our_values + their_values > -np.inf))):
            values = np.array([our_values[legal], their_values[legal], np.full(len(legal), rest)])
            merits = self._merits(_soft_minimum(values, softness), removed[legal], added[legal])
            at = legal[merits.argmax()]
            first = slot, int(we_lose[at]), int(we_gain[at])
            yield merits.max(), [first, (partner, int(they_lose[at]), int(they_gain[at]))]

    def _side(self, slot: int) -> tuple[Indices, Floats, Indices]:
        """Return who may leave the slot, their rows of its table, and who may join for each.

        That is NOBODY, a blank for the other slot's leaver, and the best sites that need no other
        slot to give way. The table is -inf where the edit is barred.
        """
        task, (leavers, rows) = self.task, self._leavers(slot)
        merits = table = np.where(
            self._frozen[slot] <= self._step, self.tables[slot][rows], -np.inf
        )
        removed = np.where(self._uses[leavers] == 1, leavers, NOBODY)
        if self._together is not None:
            merits = task.weighted(table / task.slots, self._together[self._rows(removed)])
        pools = [(self._free(removed), merits)]
        if task.awake > 1:
            pools.append(((self._uses > 0) & (self._uses < task.awake), table))
        offers = np.full((len(leavers), len(pools) + 2), NOBODY)
        for at, (pool, ranking) in enumerate(pools, start=2):
            ranking = np.where(pool, ranking, -np.inf)
            offers[:, at] = np.where(ranking.max(axis=1) > -np.inf, ranking.argmax(axis=1), NOBODY)
        return leavers, table, offers

    def _leavers(self, slot: int) -> tuple[Indices, Indices]:
        """Return the sensors that may leave, NOBODY last, and their rows in the slot's table."""
        sensors = np.array([*self.slots[slot], NOBODY])
        rows = np.flatnonzero(self._frozen[slot, sensors] <= self._step)
        if len(rows) > _MOST_LEAVERS + 1:
            rows = np.append(self._rng.choice(rows[:NOBODY], _MOST_LEAVERS, replace=False), NOBODY)
        return sensors[rows], rows

    def _relocation(self, site: int, to: int) -> list[tuple[int, int, int]]:
        return [(at, site, to) for at, each in enumerate(self.slots) if site in each]

    def _rows(self, sites: Indices | int) -> Indices:
        return np.where(sites == NOBODY, NOBODY, np.searchsorted(self._placed, sites))

    def _merits(self, worst: Floats, removed: Indices | int, added: Indices | int) -> Floats:
        if self._together is None:
            return worst
        return np.asarray(self.task.weighted(worst, self._together[self._rows(removed), added]))


@lru_cache(256)
def _combinations(our_leavers: int, their_leavers: int, choices: int) -> Indices:
    return np.indices((our_leavers, their_leavers, choices, choices)).reshape(4, -1)


def _soft_minimum(values: Floats, softness: float) -> Floats:
    """Along the first axis."""
    worst = values.min(axis=0)
    return np.asarray(worst - softness * np.log(np.exp((worst - values) / softness).sum(axis=0)))
