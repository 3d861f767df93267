"""What a user's objective must offer, and what the planners know of any objective."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import NOBODY, Flags, Floats, Indices, Sensors, changed


class Objective(Protocol):
    """What `place` and `schedule` take in place of a covariance.

    Three more members are optional. `gains(sensors, candidates)` returns what each of an array of
    other sites would add, and makes a search faster. `submodular = True` promises that a site never
    adds more to a larger set, and `monotone = True` that it never takes away. Each promise yields a
    bound. With neither, there is one only where every plan can be tried.
    """

    @property
    def size(self) -> int:
        """The number of sites."""

    def value(self, sensors: Sensors) -> float:
        """Return the worth of these sites: finite, at least 0, and 0 for none."""


class Selection(Protocol):
    """A set of sensors that grows from nothing, at far less cost than valuing each set anew."""

    def gains(self, candidates: Indices) -> Floats:
        """Return what each candidate, none of them chosen yet, would add alone."""

    def add(self, site: int) -> None: ...


class LinearBound(NamedTuple):
    """value(A) <= offset + slopes[A].sum() for every set A."""

    offset: float
    slopes: Floats


class Layers(NamedTuple):
    """An objective as the compiled search takes it: a weighted sum with one term per matrix."""

    matrices: Floats
    weights: Floats
    #: (m, n): whether a sensor at the site counts in the term.
    working: Flags
    #: Of each site, if a term is the variance explained. Empty if it is a log determinant.
    importance: Floats


class SetFunction(ABC):
    """A function of a set of sites that is 0 for the empty set. It need not be monotone."""

    #: The number of sites.
    size: int
    submodular = monotone = False

    @abstractmethod
    def values(self, sets: Indices) -> Floats:
        """Return the value of each row of an (m, k) array of sites."""

    @abstractmethod
    def selection(self) -> Selection: ...

    def ceilings(self, near: Floats) -> list[LinearBound]:
        """Return linear functions that no set's value exceeds; none if none is known.

        They are tightest for sets that hold each site about as often as `near` says, in (0, 1).
        """
        everywhere = np.arange(self.size)
        if self.submodular:  # Sensors are worth at most the sum of what each is worth alone.
            return [LinearBound(0.0, self.selection().gains(everywhere))]
        return [LinearBound(self.value(everywhere), np.zeros(self.size))] if self.monotone else []

    def least_gains(self, sites: Indices) -> Floats:
        """Return for each of `sites` a floor under what it adds to any set of the others."""
        if self.monotone or not self.submodular:
            return np.full(len(sites), 0.0 if self.monotone else -np.inf)
        return np.array([self.value(sites) - self.value(sites[sites != at]) for at in sites])

    def layers(self) -> Layers | None:
        """None unless the objective is made of covariances."""
        return None

    def value(self, sensors: Iterable[int]) -> float:
        return float(self.values(np.array([sorted(sensors)], dtype=np.intp))[0])

    def selection_of(self, sensors: Iterable[int]) -> Selection:
        selection = self.selection()
        for site in sensors:
            selection.add(site)
        return selection


class Recomputing:
    """A selection that keeps nothing but its sensors, for a function of those and candidates."""

    def __init__(self, gains: Callable[[Sensors, Indices], ArrayLike]) -> None:
        self._gains = gains
        self._sensors: Sensors = ()

    def gains(self, candidates: Indices) -> Floats:
        return np.asarray(self._gains(self._sensors, candidates), dtype=float)

    def add(self, site: int) -> None:
        self._sensors = changed(self._sensors, NOBODY, int(site))


class UserFunction(SetFunction):
    """Checks a user's objective, and supplies what it lacks."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self.size = checked.integer("The objective's size", getattr(objective, "size", None), 1)
        self.submodular = bool(getattr(objective, "submodular", False))
        self.monotone = bool(getattr(objective, "monotone", False))
        if nothing := self.value(()):
            raise InputError(f"The objective gives {nothing:g} for no sensors. Subtract that.")

    def value(self, sensors: Iterable[int]) -> float:
        chosen = tuple(sorted(map(int, sensors)))
        if not 0 <= (value := float(self._objective.value(chosen))) < np.inf:
            raise InputError(f"The objective gives {value} for {chosen}. Keep it finite, from 0.")
        return value

    def values(self, sets: Indices) -> Floats:
        return np.array([self.value(sensors) for sensors in sets.tolist()])

    def selection(self) -> Selection:
        return Recomputing(getattr(self._objective, "gains", self._differences))

    def _differences(self, sensors: Sensors, candidates: Indices) -> ArrayLike:
        before = self.value(sensors)
        return [self.value({*sensors, site}) - before for site in candidates]
