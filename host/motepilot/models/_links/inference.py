"""Expectation propagation (Minka) for binomial counts on the even and odd halves of W.

Each directed link's counts are stood in for by a normal observation of its W. A sweep regresses
both halves on these, re-estimates the variances, and then matches each stand-in to its counts.
Arrays of shape (2, N) hold the forward and the backward direction of N pairs.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import logit

from motepilot.models._arrays import Floats, Indices
from motepilot.models._gp import Design, Posterior, reestimate, regress
from motepilot.models._links import binomial

_DAMPING = 0.8
_LOCAL_ROUNDS = 2
_LEARNING_PAIRS = 5000
_LEARNING_SWEEPS = 20
_SETTLING_SWEEPS = 2


@dataclass(frozen=True)
class LinkCounts:
    designs: tuple[Design, Design]  # even, odd
    trend: Floats
    received: Floats
    sent: Floats

    def __getitem__(self, rows: Indices) -> "LinkCounts":
        even, odd = self.designs
        counts = self.received[:, rows], self.sent[:, rows]
        return LinkCounts((even[rows], odd[rows]), self.trend[rows], *counts)


@dataclass(frozen=True)
class Beliefs:
    """Normal beliefs about two values for each pair; W is taken relative to the trend."""

    mean: Floats
    variance: Floats

    @classmethod
    def predicted(cls, posteriors: tuple[Posterior, ...], designs: tuple[Design, Design]) -> Self:
        """The even and odd halves of pairs that the posteriors have not seen."""
        mean, variance = zip(*map(Posterior.predict, posteriors, designs), strict=True)
        return cls(np.stack(mean), np.stack(variance))


@dataclass(frozen=True)
class Approximation:
    """The stand-ins, as precision and precision times value, and the halves they were fitted to."""

    precision: Floats
    shift: Floats
    halves: Beliefs  # even and odd, each from all the other pairs

    @classmethod
    def initial(cls, problem: LinkCounts) -> Self:
        rate = (problem.received + 0.5) / (problem.sent + 1)
        precision = problem.sent * rate * (1 - rate)
        vague = Beliefs(np.zeros_like(rate), np.ones_like(rate))
        return cls(precision, precision * (logit(rate) - problem.trend), vague)

    def __getitem__(self, rows: Indices) -> "Approximation":
        halves = Beliefs(self.halves.mean[:, rows], self.halves.variance[:, rows])
        return Approximation(self.precision[:, rows], self.shift[:, rows], halves)

    def about_halves(self) -> tuple[Floats, Floats]:
        """What a pair's counts say of each half, the other half being integrated out."""
        total, contrast = mix(self.precision)
        shift = mix(self.shift)
        mean, variance = self.halves.mean[::-1], self.halves.variance[::-1]
        coupling = contrast / (total + 1 / variance)
        return total - coupling * contrast, shift - coupling * (shift[::-1] + mean / variance)

    def cavity(self) -> Beliefs:
        """W of each direction from everything but its own counts, the reverse link's included."""
        mean = mix(self.halves.mean)
        variance, covariance = mix(self.halves.variance)
        precision, shift = self.precision[::-1], self.shift[::-1]
        gain = covariance / (1 + precision * variance)
        return Beliefs(
            mean + gain * (shift - precision * mean[::-1]), variance - gain * covariance * precision
        )


@dataclass(frozen=True)
class LinkBeliefs:
    posteriors: tuple[Posterior, ...]  # even, odd
    state: Approximation

    @property
    def variances(self) -> list[Floats]:
        return [posterior.variances for posterior in self.posteriors]


def learn(problem: LinkCounts, priors: list[Floats]) -> LinkBeliefs:
    """Learn the few variances from the first pairs, then the posterior from all of them."""
    first, rest = np.split(np.arange(len(problem.trend)), [_LEARNING_PAIRS])
    sample = problem[first]
    learned = _propagate(
        sample, Approximation.initial(sample), priors, sweeps=_LEARNING_SWEEPS, priors=priors
    )
    if not rest.size:
        return learned
    state = outside(problem, learned.posteriors)
    state.precision[:, first], state.shift[:, first] = learned.state.precision, learned.state.shift
    return settle(problem, state, learned.variances)


def outside(problem: LinkCounts, posteriors: tuple[Posterior, ...]) -> Approximation:
    """The state of pairs that the posteriors have not seen: their forecast, and their counts."""
    nothing = np.zeros_like(problem.sent)
    state = Approximation(nothing, nothing, Beliefs.predicted(posteriors, problem.designs))
    for _ in range(_LOCAL_ROUNDS):
        state = _match_counts(problem, state)
    return state


def settle(problem: LinkCounts, state: Approximation, variances: list[Floats]) -> LinkBeliefs:
    """The posterior for fixed `variances`, from a `state` that is nearly right."""
    return _propagate(problem, state, variances, sweeps=_SETTLING_SWEEPS)


def _propagate(
    problem: LinkCounts,
    state: Approximation,
    variances: list[Floats],
    *,
    sweeps: int,
    priors: list[Floats] | None = None,
) -> LinkBeliefs:
    """Run `sweeps` sweeps from `state`. With `priors` the halves' `variances` are learned too."""
    for _ in range(sweeps):
        halves = [
            regress(*arguments)
            for arguments in zip(problem.designs, variances, *state.about_halves(), strict=True)
        ]
        if priors is not None:
            variances = [
                reestimate(half.posterior.variances, half.fit, half.complexity, prior)
                for half, prior in zip(halves, priors, strict=True)
            ]
        beliefs = Beliefs(
            np.stack([half.mean for half in halves]), np.stack([half.variance for half in halves])
        )
        state = Approximation(state.precision, state.shift, beliefs)
        for _ in range(_LOCAL_ROUNDS):
            state = _match_counts(problem, state)
    return LinkBeliefs(tuple(half.posterior for half in halves), state)


def _match_counts(problem: LinkCounts, state: Approximation) -> Approximation:
    cavity = state.cavity()
    updated = binomial.update(
        cavity.mean + problem.trend, cavity.variance, problem.received, problem.sent
    )
    precision = np.maximum(1 / updated.variance - 1 / cavity.variance, 0)
    mean = updated.mean - problem.trend
    shift = mean * precision + (mean - cavity.mean) / cavity.variance
    step = np.where(problem.sent > 0, _DAMPING, 0)
    return Approximation(
        state.precision + step * (precision - state.precision),
        state.shift + step * (shift - state.shift),
        state.halves,
    )


def mix(values: Floats) -> Floats:
    """Sum and difference: from halves to directions, or the other way."""
    return np.stack([values[0] + values[1], values[0] - values[1]])
