"""A normal belief in a link's log-odds W, updated by `received` of `sent` packets.

The product of the two is log-concave, but can be a narrow peak or a wide bell cut off by a cliff.
So the quadrature finds the peak and the two ends first, and integrates each side on its own.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_ndtr, ndtr

from motepilot.models._arrays import Floats

MOST_TRANSMISSIONS = 1000.0
"""The cost of a link that does not work at all."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_NEGLIGIBLE = 12.0  # nats below the peak
_BISECTIONS = 24
_NEWTON_STEPS = 5


@dataclass(frozen=True)
class Moments:
    log_evidence: Floats  # without the binomial coefficient
    mean: Floats
    variance: Floats


def update(mean: Floats, variance: Floats, received: Floats, sent: Floats) -> Moments:
    """The moments of W after the counts. All arguments have one shape."""

    def log_density(w: Floats) -> Floats:
        softplus = np.maximum(w, 0) + np.log1p(np.exp(-np.abs(w)))
        return np.asarray(received * w - sent * softplus - (w - mean) ** 2 / (2 * variance))

    def slope(w: Floats) -> Floats:
        return np.asarray(received - sent * expit(w) - (w - mean) / variance)

    # The counts cannot pull the peak beyond the log-odds of any conceivable number of packets.
    low, high = np.minimum(mean, -30) - 1, np.maximum(mean, 30) + 1
    for _ in range(_BISECTIONS):
        peak = (low + high) / 2
        rising = slope(peak) > 0
        low, high = np.where(rising, peak, low), np.where(rising, high, peak)
    top = log_density(peak)

    sums = np.zeros((3, *mean.shape))
    for side in (-1, 1):
        end = peak + side * np.sqrt(2 * _NEGLIGIBLE * variance)
        for _ in range(_NEWTON_STEPS):  # from outside, concavity keeps Newton from overshooting
            end = end - (log_density(end) - top + _NEGLIGIBLE) / slope(end)
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            offset = (end - peak) * (node + 1) / 2
            mass = weight * np.abs(end - peak) / 2 * np.exp(log_density(peak + offset) - top)
            sums += (mass, mass * offset, mass * offset**2)
    total, first, second = sums
    return Moments(
        log_evidence=top + np.log(total / np.sqrt(2 * np.pi * variance)),
        mean=peak + first / total,
        variance=second / total - (first / total) ** 2,
    )


def expectations(
    mean: Floats, variance: Floats, received: Floats, sent: Floats
) -> tuple[Floats, Floats]:
    """The probability E[sigmoid(W)] and the transmissions E[1 / sigmoid(W)], after the counts.

    With nothing sent, the latter is 1 + exp(-mean + variance / 2). Counts multiply the exponential
    by a ratio of evidences. A normal approximation would not do: its lower tail, which the counts
    have ruled out, would make a link that never lost a packet look dear.

    No outcome counts for more than MOST_TRANSMISSIONS, and the probability has the matching floor.
    Otherwise one chance in a billion of a dead link could outweigh all other outcomes.
    """
    most = MOST_TRANSMISSIONS - 1
    deviation = np.sqrt(variance)
    margin = (mean + np.log(most)) / deviation  # how far the link is from dead
    log_retries = -mean + variance / 2
    retries = np.exp(log_retries + log_ndtr(margin - deviation)) + most * ndtr(-margin)

    known = sent > 0
    rest = variance[known], received[known], sent[known]
    evidence = np.zeros_like(mean)
    evidence[known] = update(mean[known], *rest).log_evidence
    log_ratio = update((mean - variance)[known], *rest).log_evidence - evidence[known]
    retries[known] = np.exp(np.minimum(log_retries[known] + log_ratio, 700))

    one_more = update(mean, variance, received + 1, sent + 1).log_evidence
    probability = np.exp(np.minimum(one_more - evidence, 0))
    return (1 + most * probability) / MOST_TRANSMISSIONS, 1 + np.minimum(retries, most)
