"""What to expect of links that were never measured, and how far to believe the best of them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, log_expit, ndtr

from motepilot.models._arrays import Floats, Mask
from motepilot.models._gp import COVERAGE, Design, Posterior
from motepilot.models._links import binomial
from motepilot.models._links.inference import Beliefs, mix

USABLE_TRANSMISSIONS = 10.0
"""A link that turns out to need more than this is not used."""

_LEAST_TRUST = 0.3
_TRUST_PRIOR = 10.0  # the precision of the belief that it is 1
_REPLICATES = 100


@dataclass(frozen=True)
class Forecast:
    """Normal beliefs about W, the log-odds of reception, of links with no counts."""

    mean: Floats
    variance: Floats

    @classmethod
    def of(
        cls, posteriors: tuple[Posterior, ...], designs: tuple[Design, Design], trend: Floats
    ) -> Self:
        """Both directions of each pair: arrays of shape (2, N)."""
        halves = Beliefs.predicted(posteriors, designs)
        return cls(trend + mix(halves.mean), halves.variance + halves.variance[::-1])

    def __getitem__(self, which: Mask) -> "Forecast":
        return Forecast(self.mean[which], self.variance[which])

    def tempered(self, trust: Floats | float) -> "Forecast":
        """With the log-odds of every link that is better than even multiplied by `trust`."""
        return Forecast(np.where(self.mean > 0, trust * self.mean, self.mean), self.variance)

    def expectations(self) -> tuple[Floats, Floats]:
        """Probability and expected transmissions.

        Nobody sends a thousand times over a link that proves dead. It is given up at
        USABLE_TRANSMISSIONS, and another like it is tried, from a spot nearby; that costs
        E[min(1 / p, usable)] / P(usable) in all. The cheaper of giving up and holding on counts.
        """
        nothing = np.zeros_like(self.mean)
        probability, holding_on = binomial.expectations(self.mean, self.variance, nothing, nothing)
        each_try = 1 + binomial.retries(self.mean, self.variance, USABLE_TRANSMISSIONS - 1)
        usable = ndtr((self.mean + np.log(USABLE_TRANSMISSIONS - 1)) / np.sqrt(self.variance))
        return probability, np.minimum(holding_on, each_try / np.maximum(usable, 1e-9))

    def best_trust(self, rate: Floats) -> float:
        """The trust, at most 1, that best explains the measured `rate` of these links.

        Interference puts a ceiling on reception that a trend in the log-odds overshoots.
        """
        good = self.mean > 0
        log_odds = self.mean[good] / np.sqrt(1 + np.pi / 8 * self.variance[good])  # of E[p]

        def loss(trust: float) -> float:
            fit = log_expit(trust * log_odds) - (1 - rate[good]) * trust * log_odds
            return float(_TRUST_PRIOR / 2 * (1 - trust) ** 2 - fit.sum())

        return float(minimize_scalar(loss, bounds=(_LEAST_TRUST, 1), method="bounded").x)

    def coverage(self, received: Floats, sent: Floats, rng: np.random.Generator) -> float:
        """The share of the counts that lie in their central 90 % interval, found by simulation.

        Ties, as among links that lose nothing, count in part; else every model would seem to hold.
        """
        packets = np.ceil(sent).astype(np.int64)
        count = np.round(received / sent * packets)
        below, tied = np.zeros((2, len(sent)))
        for _ in range(_REPLICATES):
            replicate = rng.binomial(packets, expit(rng.normal(self.mean, np.sqrt(self.variance))))
            below += replicate < count
            tied += replicate == count
        ranks = np.stack([below, below + tied + 1]) / (_REPLICATES + 1)
        inside = ranks.clip((1 - COVERAGE) / 2, (1 + COVERAGE) / 2)
        return float(np.mean(np.ptp(inside, axis=0) / np.ptp(ranks, axis=0)))
