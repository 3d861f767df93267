"""Spatial kernels, and their extension of what is known at the pilot sites to any place.

Nott and Dunsmuir, "Estimation of nonstationary spatial covariance structure", Biometrika 89, 2002:
each reference point has a kernel that describes its surroundings. The value at a place is the
weighted mean of the kernels' predictions from the pilot sites, plus their independent residuals
weighted by the square roots. Whatever covariance the pilot sites have is thereby kept exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from motepilot.models._arrays import Floats, Indices
from motepilot.models._gp import gaussian, learn_variances
from motepilot.models._sites import PlacedSites, spacing_and_extent

_SCALES = 6
_ELONGATION = 4
_SITES_PER_REFERENCE = 10
_MOST_REFERENCES = 9
_FEWEST_LOCAL_SITES = 16
_NOISE_FLOOR = 1e-6  # share of the variance; keeps every covariance positive definite


@dataclass(frozen=True)
class Terms:
    """The correlations from which a kernel is summed, scaled to the pilot's layout."""

    scales: Floats
    corners: Floats  # of the box round the pilot sites
    zones: bool  # adds a term for how near the edge a place is; without it all are stationary

    @classmethod
    def around(cls, sites: PlacedSites, *, zones: bool) -> Self:
        spacing, extent = spacing_and_extent(sites.positions)
        corners = np.stack([sites.positions.min(axis=0), sites.positions.max(axis=0)])
        return cls(np.geomspace(spacing / 2, extent, _SCALES), corners, zones)

    def between(self, left: PlacedSites, right: PlacedSites) -> Iterator[Floats]:
        here, there = left.positions - self.corners[0], right.positions - self.corners[0]
        yield np.ones((len(left), len(right)))
        for scale in self.scales:
            yield gaussian(here / scale, there / scale)
        # Walls, corridors and floors make a field change faster along one axis than the others.
        for axis in np.eye(here.shape[1]):
            for scale in self.scales[1:-1]:
                lengths = scale * np.where(axis, 1, _ELONGATION)
                yield gaussian(here / lengths, there / lengths)
        if self.zones:
            # Places by the outer walls share daylight and weather, however far apart they are.
            yield gaussian(self._depth(here), self._depth(there))
        yield np.equal.outer(left.ids, right.ids).astype(np.float64)

    def stacked(self, sites: PlacedSites) -> Floats:
        return np.stack(list(self.between(sites, sites)))

    def _depth(self, offsets: Floats) -> Floats:
        """The distance inwards from the box's nearest side; about 2 in the middle."""
        size = (self.corners[1] - self.corners[0])[:2]
        depth = np.minimum(offsets[:, :2], size - offsets[:, :2]).min(axis=1, keepdims=True)
        return np.asarray(np.maximum(depth, 0) / max(size.min() / 4, self.scales[0]))


@dataclass(frozen=True)
class Kernel:
    """Local kernels round reference points; with one reference point, an ordinary kernel."""

    pilot: PlacedSites
    terms: Terms
    references: Floats
    reach: float
    variances: Floats  # (references, terms)

    def extend(self, sites: PlacedSites) -> "Extension":
        shares = softmax(-(cdist(sites.positions, self.references) ** 2) / (2 * self.reach**2), 1)
        # A pilot site is its own prediction and leaves nothing open, also in rounding.
        same = np.equal.outer(sites.ids, self.pilot.ids)
        roots = np.sqrt(shares) * ~same.any(axis=1, keepdims=True)
        crosses = np.tensordot(self.variances, list(self.terms.between(sites, self.pilot)), 1)
        explained = roots.T[:, :, None] * crosses @ self._whitening.transpose(0, 2, 1)
        weights = same + (roots.T[:, :, None] * explained @ self._whitening).sum(axis=0)
        return Extension(self, sites, weights, roots, np.hstack(list(explained)))

    @cached_property
    def at_pilot(self) -> Floats:
        """Each local kernel's covariance of the pilot sites: (references, n, n)."""
        return np.tensordot(self.variances, self.terms.stacked(self.pilot), 1)

    @cached_property
    def _whitening(self) -> Floats:
        return np.linalg.inv(np.linalg.cholesky(self.at_pilot))


@dataclass(frozen=True)
class Extension:
    """How m sites follow the pilot sites. Its size is linear in m."""

    kernel: Kernel
    sites: PlacedSites
    weights: Floats  # (m, n)
    roots: Floats  # (m, references): of each local kernel's share
    explained: Floats  # (m, references * n): a root of the covariance that the pilot accounts for

    def __getitem__(self, rows: Indices) -> "Extension":
        parts = self.weights[rows], self.roots[rows], self.explained[rows]
        return Extension(self.kernel, self.sites[rows], *parts)

    def residual(self, other: "Extension") -> Floats:
        """The covariance with `other` sites of what the pilot sites leave open."""
        residual = -self.explained @ other.explained.T
        if self.roots.any() and other.roots.any():
            terms = self.kernel.terms.between(self.sites, other.sites)
            for term, variances in zip(terms, self.kernel.variances.T, strict=True):
                residual += term * ((self.roots * variances) @ other.roots.T)
        return residual

    @property
    def residual_variance(self) -> Floats:
        whole = self.roots**2 @ self.kernel.variances.sum(axis=1)
        return np.asarray(whole - np.square(self.explained).sum(axis=1))


def fit_kernel(
    pilot: PlacedSites, moment: Floats, samples: float, *, zones: bool, like: Kernel | None = None
) -> Kernel:
    """One kernel for the second `moment` of the pilot sites; `like` suggests its shape."""
    terms = Terms.around(pilot, zones=zones)
    stack = terms.stacked(pilot)
    floor = _noise_floor(moment)
    contrast = max(moment.diagonal().mean() - moment.mean(), floor)
    shape = np.ones(len(stack)) if like is None else like.variances[0]
    explained = stack[:, 0, 0] - stack.mean(axis=(1, 2))
    prior = shape * contrast / (shape @ explained)
    variances = learn_variances(stack, moment + floor * np.eye(len(pilot)), samples, prior)
    variances[-1] += floor
    return Kernel(pilot, terms, terms.corners.mean(axis=0, keepdims=True), 1.0, variances[None])


def localise(kernel: Kernel, moment: Floats, samples: float) -> Kernel:
    """Refit a global `kernel` on the sites round each of several reference points.

    The fewer `samples` the moment is said to hold, the nearer the local kernels stay to `kernel`.
    """
    positions = kernel.pilot.positions
    count = min(len(positions) // _SITES_PER_REFERENCE, _MOST_REFERENCES)
    if count < 2:
        return kernel
    references = _spread_out(positions, count)
    distances = cdist(references, positions)
    stack = kernel.terms.stacked(kernel.pilot)
    moment = moment + _noise_floor(moment) * np.eye(len(moment))
    variances = [
        learn_variances(
            stack[:, near[:, None], near],
            moment[np.ix_(near, near)],
            samples,
            kernel.variances[0],
        )
        for near in np.argsort(distances)[
            :, : max(_FEWEST_LOCAL_SITES, 2 * len(positions) // count)
        ]
    ]
    reach = max(1.5 * np.median(distances.min(axis=0)), kernel.terms.scales[0])
    return Kernel(kernel.pilot, kernel.terms, references, float(reach), np.array(variances))


def _noise_floor(moment: Floats) -> float:
    return _NOISE_FLOOR * (float(moment.diagonal().mean()) or _NOISE_FLOOR)


def _spread_out(positions: Floats, count: int) -> Floats:
    """Centres of `count` groups of sites, made by halving the largest group along its long side."""
    groups = [positions]
    while len(groups) < count:
        largest = groups.pop(0)
        along = largest[:, np.ptp(largest, axis=0).argmax()]
        groups += np.array_split(largest[np.argsort(along, kind="stable")], 2)
    return np.array([group.mean(axis=0) for group in groups])
