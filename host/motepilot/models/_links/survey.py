"""The pairs of sites that have counts."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import isotonic_regression

from motepilot.models._arrays import Floats, Indices, Mask
from motepilot.models._links.inference import LinkCounts
from motepilot.models._links.kernel import LinkKernel, Pairs
from motepilot.models._sites import PlacedSites

_LEAST_SHARE_HEARD = 0.001


@dataclass(frozen=True)
class Survey:
    """Arrays of shape (2, N) hold the forward and the backward direction of N pairs."""

    pairs: Pairs
    received: Floats
    sent: Floats

    @classmethod
    def of(cls, positions: Floats, received: Floats, sent: Floats) -> Self:
        ends = np.argwhere(np.triu(sent + sent.T > 0, 1)).T
        both_ways = ends, ends[::-1]
        pairs = Pairs.among(PlacedSites.numbered(positions), *ends)
        return cls(pairs, received[both_ways], sent[both_ways])

    def __len__(self) -> int:
        return len(self.pairs)

    def __getitem__(self, rows: Indices) -> "Survey":
        return Survey(self.pairs[rows], self.received[:, rows], self.sent[:, rows])

    @property
    def ends(self) -> Indices:
        return np.stack([self.pairs.senders.ids, self.pairs.receivers.ids])

    @property
    def sites(self) -> Indices:
        return np.unique(self.ends)

    @property
    def heard(self) -> Mask:
        return np.asarray(self.received.any(axis=0))

    @property
    def rate(self) -> Floats:
        """NaN for a direction in which nothing was sent."""
        return self.received / np.where(self.sent > 0, self.sent, np.nan)

    def problem(self, kernel: LinkKernel) -> LinkCounts:
        designs = kernel.even.design(self.pairs), kernel.odd.design(self.pairs)
        return LinkCounts(designs, kernel.trend(self.pairs), self.received, self.sent)

    def by_distance(self, values: Floats, lengths: Floats) -> Floats:
        """At `lengths`, the falling curve of length that best fits a value for each pair."""
        own = self.pairs.length
        order = np.argsort(own)
        curve = isotonic_regression(values[order], increasing=False).x
        return np.asarray(np.interp(lengths, own[order], curve))

    def most_telling_first(self, rng: np.random.Generator) -> Indices:
        """A random order that puts off pairs of lengths at which little is ever heard.

        In a large network they are the great majority, and all say the same. A pair's place does
        not follow from its own counts, so a model of the first few is not biased.
        """
        share_heard = self.by_distance(self.heard.astype(np.float64), self.pairs.length)
        weight = np.sqrt(np.maximum(share_heard, _LEAST_SHARE_HEARD))
        return np.argsort(rng.exponential(size=len(self)) / weight)
