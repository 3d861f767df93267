"""The Lagrangian bound on what a number of sensors can save, and the sites that it decides.

Give each scenario any level. No choice saves more than the sum of the levels, plus for each of its
sensors what that one saves beyond them. Subgradient steps look for the levels that bound best.
"""

import numpy as np

from motepilot.planning._core.arrays import Floats, Indices
from motepilot.planning._objectives.detection import Detection

_MOMENTUM = 0.7
# The step is this many times Polyak's at first, and shrinks when so many have not helped.
_FIRST_BOLDNESS, _PATIENCE, _SHRINKING, _LEAST_BOLDNESS = 1.0, 12, 0.6, 0.01


class Lagrangian:
    """Every choice that beats the record holds `taken`, and otherwise only `free` sites."""

    def __init__(
        self, detection: Detection, count: int, sites: Indices, taken: Indices, levels: Floats
    ) -> None:
        self._detection, self._count = detection, count
        self.bound, self.levels = np.inf, levels
        self._trial, self._direction = levels, np.zeros(detection.scenarios)
        self._boldness, self._in_vain = _FIRST_BOLDNESS, 0
        self._restrict(taken, np.setdiff1d(sites, taken))

    @property
    def stalled(self) -> bool:
        return self._boldness < _LEAST_BOLDNESS

    def descend(self, steps: int, record: float, enough: float) -> None:
        """Lower the bound, but stop at `enough`. Some choice saves `record`."""
        for _ in range(steps):
            surplus = self._surplus(self._trial)
            top = self._top(surplus)
            bound = float(self._trial.sum() + surplus[top].sum())
            self._in_vain = 0 if bound < self.bound else self._in_vain + 1
            if bound < self.bound:
                self.bound, self.levels = bound, self._trial
            if self.bound <= enough or self.stalled:
                return
            if self._in_vain == _PATIENCE:
                self._boldness, self._in_vain = self._boldness * _SHRINKING, 0
            self._step(self.free[top], bound - record)

    def favourites(self) -> list[int]:
        """The choice that attains the bound."""
        return [*self.taken.tolist(), *self.free[self._top(self._surplus(self.levels))].tolist()]

    def decide(self, enough: float) -> None:
        """Take each site whose absence brings the bound to `enough`, and drop the converse."""
        surplus, wanted = self._surplus(self.levels), self._count - len(self.taken)
        if not 0 < wanted < len(self.free):
            return
        ranking = np.sort(surplus)[::-1]
        slack = self.levels.sum() + ranking[:wanted].sum() - enough
        if slack > 0:
            needed = surplus - ranking[wanted] >= slack
            useless = ranking[wanted - 1] - surplus >= slack
            if needed.any() or useless.any():
                self._restrict(np.r_[self.taken, self.free[needed]], self.free[~needed & ~useless])

    def _restrict(self, taken: Indices, free: Indices) -> None:
        self.taken, self.free = taken, free
        self._floor = self._detection.saved(taken)
        self._roof = np.maximum(self._floor, self._detection.saved(free))
        owners, scenarios, savings = self._detection.entries(free)
        kept = savings > self._floor[scenarios]
        self.owners, self._scenarios, self._savings = owners[kept], scenarios[kept], savings[kept]
        self.levels, self._trial = self._clipped(self.levels), self._clipped(self._trial)

    def _step(self, chosen: Indices, gap: float) -> None:
        """Raise the levels that several chosen sites exceed, and lower those that none does."""
        _, scenarios, savings = self._detection.entries(chosen)
        above = scenarios[savings > self._trial[scenarios]]
        excess = np.bincount(above, minlength=len(self._trial)) - 1.0
        excess[(excess < 0) & (self._trial <= self._floor)] = 0.0
        self._direction = _MOMENTUM * self._direction + (1 - _MOMENTUM) * excess
        # Scenarios differ by orders of magnitude, so each moves in proportion to its range.
        move = self._direction * (self._roof - self._floor)
        length = max((move * self._direction).sum(), np.finfo(float).eps * gap)
        self._trial = self._clipped(self._trial + move * (self._boldness * gap / length))

    def _surplus(self, levels: Floats) -> Floats:
        beyond = self._savings - levels[self._scenarios]
        return np.asarray(np.bincount(self.owners, np.maximum(beyond, 0.0), len(self.free)), float)

    def _top(self, surplus: Floats) -> Indices:
        return np.argsort(-surplus, kind="stable")[: self._count - len(self.taken)]

    def _clipped(self, levels: Floats) -> Floats:
        return np.minimum(np.maximum(levels, self._floor), self._roof)
