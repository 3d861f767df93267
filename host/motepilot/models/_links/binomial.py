"""A normal belief in a link's log-odds W, updated by `received` of `sent` packets.

The product of the two is log-concave, but can be a narrow peak or a wide bell cut off by a cliff.
So the quadrature finds the peak and the two ends first, and integrates each side on its own.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from motepilot.models._arrays import Floats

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
    """E[sigmoid(W)] and E[1 / sigmoid(W)] after the counts.

    With nothing sent the second is 1 + exp(-mean + variance / 2). Counts multiply the exponential
    by a ratio of evidences. A normal approximation would not do: its lower tail, which the counts
    have ruled out, would make a link that never lost a packet look dear.
    """
    evidence, log_ratio = np.zeros_like(mean), np.zeros_like(mean)
    known = sent > 0
    rest = variance[known], received[known], sent[known]
    evidence[known] = update(mean[known], *rest).log_evidence
    log_ratio[known] = update((mean - variance)[known], *rest).log_evidence - evidence[known]
    one_more = update(mean, variance, received + 1, sent + 1).log_evidence
    log_retries = -mean + variance / 2 + log_ratio
    return np.exp(np.minimum(one_more - evidence, 0)), 1 + np.exp(np.minimum(log_retries, 700))
