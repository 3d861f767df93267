"""What a set of sensors is worth. Planners know an objective only through `Objective`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Protocol

import numpy as np

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.ceilings import Ceiling, log_determinant_ceiling, variance_ceiling


class Selection(Protocol):
    """A set of sensors that grows from nothing, at far less cost than valuing each set anew."""

    def gains(self, candidates: Indices) -> Floats:
        """Return what each candidate, none of them chosen yet, would add alone."""

    def add(self, site: int) -> None: ...


class Objective(ABC):
    """A function of a set of sites that is 0 for the empty set. It need not be monotone."""

    #: (m, n, n): the matrices that the compiled search conditions on the sensors.
    matrices: Floats

    @abstractmethod
    def values(self, sets: Indices) -> Floats:
        """Return the value of each row of an (m, k) array of sites."""

    @abstractmethod
    def selection(self) -> Selection: ...

    @abstractmethod
    def ceilings(self, near: Floats) -> list[Ceiling]:
        """Return linear functions that no set's value exceeds.

        They are tightest for sets that hold each site about as often as `near` says, in (0, 1).
        """

    def value(self, sensors: Iterable[int]) -> float:
        return float(self.values(np.array([sorted(sensors)], dtype=np.intp))[0])


class Information(Objective):
    """I(A; V minus A) in nats: submodular, and 0 again once every site senses.

    With C the correlation matrix it is (log det C[A, A] + log det inv(C)[A, A]) / 2, so no
    determinant is larger than the set of sensors.
    """

    def __init__(self, covariance: Floats) -> None:
        spread = np.sqrt(covariance.diagonal())
        correlation = covariance / np.outer(spread, spread)
        precision = np.linalg.inv(correlation)
        self.matrices = np.stack([correlation, (precision + precision.T) / 2])

    def values(self, sets: Indices) -> Floats:
        first, second = (np.linalg.slogdet(_blocks(each, sets))[1] for each in self.matrices)
        return np.asarray(np.maximum((first + second) / 2, 0.0))

    def selection(self) -> Selection:
        return _InformationSelection(self.matrices)

    def ceilings(self, near: Floats) -> list[Ceiling]:
        first, second = (log_determinant_ceiling(each, near) for each in self.matrices)
        relaxed = Ceiling((first.offset + second.offset) / 2, (first.slopes + second.slopes) / 2)
        # By submodularity, sensors are worth at most the sum of what each is worth alone.
        return [relaxed, Ceiling(0.0, self.selection().gains(np.arange(len(near))))]


class VarianceReduction(Objective):
    """The variance that the sensors explain, as a mean over all sites, their own included.

    It is monotone, but not submodular for every covariance.
    """

    def __init__(self, covariance: Floats) -> None:
        self._covariance = covariance
        self.matrices = covariance[np.newaxis]

    @cached_property
    def _squared(self) -> Floats:
        return self._covariance @ self._covariance

    def values(self, sets: Indices) -> Floats:
        explained = np.linalg.solve(_blocks(self._covariance, sets), _blocks(self._squared, sets))
        return np.asarray(np.trace(explained, axis1=1, axis2=2) / len(self._covariance))

    def selection(self) -> Selection:
        return _VarianceSelection(self._covariance)

    def ceilings(self, near: Floats) -> list[Ceiling]:
        everything = Ceiling(float(self._covariance.diagonal().mean()), np.zeros(len(near)))
        return [variance_ceiling(self._covariance, near), everything]


class _InformationSelection:
    """Grows a Cholesky factor of both matrices, one row per sensor."""

    def __init__(self, matrices: Floats) -> None:
        self._matrices = matrices
        self._variances = matrices.diagonal(axis1=1, axis2=2).copy()
        self._factors = np.empty_like(matrices)
        self._chosen = 0

    def gains(self, candidates: Indices) -> Floats:
        return np.asarray(np.log(self._variances[:, candidates]).sum(axis=0) / 2)

    def add(self, site: int) -> None:
        for matrix, factor, variances in zip(
            self._matrices, self._factors, self._variances, strict=True
        ):
            known = factor[: self._chosen]
            row = (matrix[site] - known[:, site] @ known) / np.sqrt(variances[site])
            factor[self._chosen] = row
            variances -= row**2
        self._chosen += 1


class _VarianceSelection:
    """Keeps the covariance given the sensors."""

    def __init__(self, covariance: Floats) -> None:
        self._remaining = covariance

    def gains(self, candidates: Indices) -> Floats:
        rows = self._remaining[candidates]
        return np.asarray((rows**2).mean(axis=1) / self._remaining[candidates, candidates])

    def add(self, site: int) -> None:
        row = self._remaining[site]
        self._remaining = self._remaining - np.outer(row, row / row[site])


def _blocks(matrix: Floats, sets: Indices) -> Floats:
    return matrix[sets[:, :, np.newaxis], sets[:, np.newaxis, :]]


OBJECTIVE_NAMED: dict[str, Callable[[Floats], Objective]] = {
    "information": Information,
    "variance": VarianceReduction,
}
OBJECTIVES = tuple(OBJECTIVE_NAMED)
