"""The covariance of very many sites, a block at a time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from motepilot.models._arrays import Floats, Indices
from motepilot.models._field.kernel import Extension
from motepilot.models._field.process import Process
from motepilot.models._sites import PlacedSites

_SITES_AT_ONCE = 1024
_MOST_PREPARED_BYTES = 1e9


class CovarianceBlocks:
    """Made by `FieldModel.covariance_blocks`. Its time and memory are linear in the sites.

    How each site follows the pilot is worked out once if that fits in 1 GB, and else per block.
    """

    variances: Floats
    """The diagonal, (m,)."""

    def __init__(
        self, process: Process, sites: PlacedSites, slopes: Callable[[PlacedSites], Floats]
    ) -> None:
        self._process, self._sites = process, sites
        parts = np.array_split(np.arange(len(sites)), -(-len(sites) // _SITES_AT_ONCE))
        self._slopes = np.concatenate([slopes(sites[rows]) for rows in parts])
        latent = np.concatenate([process.variance(sites[rows]) for rows in parts])
        self.variances = latent * self._slopes**2
        self._prepared = self._prepare(parts)

    def __len__(self) -> int:
        return len(self._sites)

    def between(self, rows: ArrayLike, columns: ArrayLike) -> Floats:
        """`covariance(positions)[np.ix_(rows, columns)]`, to within rounding."""
        left, right = np.asarray(rows, dtype=np.intp), np.asarray(columns, dtype=np.intp)
        block = self._process.between(self._extension(left), self._extension(right))
        return np.asarray(block * np.outer(self._slopes[left], self._slopes[right]))

    def _extension(self, rows: Indices) -> Extension:
        if self._prepared is None:
            return self._process.kernel.extend(self._sites[rows])
        return self._prepared[rows]

    def _prepare(self, parts: list[Indices]) -> Extension | None:
        kernel = self._process.kernel
        pilot, references = len(kernel.pilot), len(kernel.references)
        widths = pilot, references, references * pilot
        if 8 * len(self) * sum(widths) > _MOST_PREPARED_BYTES:
            return None
        weights, roots, explained = (np.empty((len(self), width)) for width in widths)
        for rows in parts:
            part = kernel.extend(self._sites[rows])
            weights[rows], roots[rows], explained[rows] = part.weights, part.roots, part.explained
        return Extension(kernel, self._sites, weights, roots, explained)
