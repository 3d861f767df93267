"""A normal belief in a link's log-odds W, updated by `received` of `sent` packets.

The product of the two is log-concave, but can be a narrow peak or a wide bell cut off by a cliff.
So the quadrature finds the peak and the two ends first, and integrates each side on its own.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_ndtr, ndtr

from motepilot.models._arrays import Floats, Mask

MOST_TRANSMISSIONS = 1000.0
"""The cost of a link that does not work at all."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_NEGLIGIBLE = 12.0  # nats below the peak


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

    def rising(w: Floats) -> Mask:
        return np.asarray(received - sent * expit(w) > (w - mean) / variance)

    # The counts cannot pull the peak beyond the log-odds of any conceivable number of packets.
    peak = _bisect(rising, np.minimum(mean, -30) - 1, np.maximum(mean, 30) + 1, steps=24)
    top = log_density(peak)

    # Counts only narrow the belief. By how much, on each side, is sought on a logarithmic scale.
    widest = np.multiply.outer([-1, 1], np.sqrt(2 * _NEGLIGIBLE * variance))
    narrowing = _bisect(
        lambda log: log_density(peak + widest * np.exp(log)) > top - _NEGLIGIBLE,
        np.full_like(widest, -14),
        np.zeros_like(widest),
        steps=10,
    )
    width = widest * np.exp(narrowing)
    offset = np.multiply.outer((_NODES + 1) / 2, width)
    mass = np.multiply.outer(_WEIGHTS / 2, np.abs(width)) * np.exp(log_density(peak + offset) - top)
    total, first, second = ((mass * offset**power).sum(axis=(0, 1)) for power in range(3))
    return Moments(
        log_evidence=top + np.log(total / np.sqrt(2 * np.pi * variance)),
        mean=peak + first / total,
        variance=second / total - (first / total) ** 2,
    )


def _bisect(holds: Callable[[Floats], Mask], low: Floats, high: Floats, *, steps: int) -> Floats:
    """Just past the point where `holds` stops being true, for each element."""
    for _ in range(steps):
        middle = (low + high) / 2
        below = holds(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return high


def retries(mean: Floats, variance: Floats, most: float) -> Floats:
    """E[min(exp(-W), most)]: the transmissions after the first, of a link with no counts."""
    deviation = np.sqrt(variance)
    margin = (mean + np.log(most)) / deviation
    below = np.exp(-mean + variance / 2 + log_ndtr(margin - deviation))
    return np.asarray(below + most * ndtr(-margin))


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
    extra = retries(mean, variance, most)

    known = sent > 0
    rest = variance[known], received[known], sent[known]
    evidence = np.zeros_like(mean)
    evidence[known] = update(mean[known], *rest).log_evidence
    log_ratio = update((mean - variance)[known], *rest).log_evidence - evidence[known]
    extra[known] = np.exp(np.minimum((variance / 2 - mean)[known] + log_ratio, 700))

    one_more = update(mean, variance, received + 1, sent + 1).log_evidence
    probability = np.exp(np.minimum(one_more - evidence, 0))
    return (1 + most * probability) / MOST_TRANSMISSIONS, 1 + np.minimum(extra, most)
