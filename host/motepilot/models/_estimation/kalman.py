"""Kalman filtering and smoothing of a sum of Ornstein-Uhlenbeck fields.

This is Gaussian process regression in space and time, done one time after another. Component c has
the covariance exp(-(t - s) / timescale[c]) * K_c(s) between an earlier time s and a later time t.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from motepilot.models._arrays import Floats, Indices, Mask
from motepilot.models._gp import inverse_root

_SMOOTHER_BYTES = 1e8  # for each level of checkpoints


@dataclass(frozen=True)
class Dynamics:
    """C components at n sites. A reading is their sum, plus noise."""

    timescales: Floats  # (C,), in seconds
    settled: Floats  # (C, n, n): the covariances that hold at every time
    growing: Floats  # (C, n, n): those that come on top as the pilot recedes
    start: float  # of that growth
    head_start: float  # how long it seems to have gone on by then
    noise: Floats  # (n,)

    def growth(self, time: float) -> Floats:
        """The share of `growing` that each component has reached, (C,)."""
        age = max(time - self.start, 0) + self.head_start
        return np.asarray(-np.expm1(-2 * age / self.timescales))

    def components(self, time: float) -> Floats:
        return np.asarray(self.settled + self.growth(time)[:, None, None] * self.growing)

    def covariance(self, time: float) -> Floats:
        """Of the readings of one time, (n, n)."""
        return np.asarray(self.components(time).sum(axis=0) + np.diag(self.noise))

    def change(self, sites: Indices, seconds: Floats) -> Floats:
        """The variance of each of these sites' change in so many seconds, were nothing heard."""
        variances = (self.settled + self.growing)[:, sites, sites]
        lost = -np.expm1(-seconds / self.timescales[:, None])
        return np.asarray(2 * (variances * lost).sum(axis=0) + 2 * self.noise[sites])

    def decay(self, seconds: float) -> Floats:
        """What remains of each entry of the state after so long, (C n,)."""
        # The floor keeps the state clear of denormal numbers, which are very slow.
        return np.exp(-np.minimum(seconds / self.timescales, 40)).repeat(len(self.noise))


@dataclass(frozen=True)
class Belief:
    """The state's mean, and how much of its prior covariance the readings have explained."""

    time: float
    mean: Floats  # (C n,)
    explained: Floats  # (C n, C n)

    @classmethod
    def prior(cls, dynamics: Dynamics, time: float) -> "Belief":
        size = dynamics.settled.shape[0] * len(dynamics.noise)
        return cls(time, np.zeros(size), np.zeros((size, size)))

    def field(self, dynamics: Dynamics, time: float) -> Floats:
        """The mean of the sum at a later time, (n,)."""
        return _summed(self.mean * dynamics.decay(time - self.time), len(dynamics.noise))


@dataclass(frozen=True)
class Update:
    """One time's update. With S the covariance of its innovations, root' root is S's inverse."""

    belief: Belief
    mean: Floats  # (n,): of the sum of the components
    covariance: Floats  # (n, n)
    seen: Indices
    root: Floats
    whitened: Floats  # the innovations
    gain: Floats  # (k, C n): the covariance of the whitened innovations with the state
    cross: Floats  # (n, C n): the covariance of the sum with the state, before the update

    def scores(self, together: Mask) -> Floats:
        """Each reading's error in standard deviations, as predicted from the past and the others.

        Those marked `together` do not help to predict each other, unless there are no others.
        """
        pull = self.whitened @ self.root
        scores = pull / np.sqrt(np.square(self.root).sum(axis=0))
        if 1 < np.count_nonzero(together) < len(together):
            spread = inverse_root(self.root[:, together].T @ self.root[:, together])
            scores[together] = spread.T @ (spread @ pull[together]) / np.linalg.norm(spread, axis=0)
        return np.asarray(scores)


def advance(
    dynamics: Dynamics, belief: Belief, time: float, readings: Floats, doubt: Floats | float = 0.0
) -> Update:
    """Take in the (n,) `readings` of `time`, NaN for a gap. `doubt` is added to their noise."""
    sites = len(readings)
    decay = dynamics.decay(time - belief.time)
    mean, explained = belief.mean * decay, belief.explained * decay
    explained *= decay[:, None]
    cross = (dynamics.components(time).reshape(-1, sites) - _summed(explained, sites).T).T
    covariance = _summed(cross.T, sites)

    seen = np.flatnonzero(np.isfinite(readings))
    among = covariance[seen][:, seen]
    among.flat[:: len(seen) + 1] += (dynamics.noise + doubt)[seen]
    root = inverse_root(among)
    whitened, gain = root @ (readings - _summed(mean, sites))[seen], root @ cross[seen]
    mean += whitened @ gain
    explained += gain.T @ gain
    told = _summed(gain.T, sites)
    after = Belief(time, mean, explained), _summed(mean, sites), covariance - told @ told.T
    return Update(*after, seen, root, whitened, gain, cross)


def smoothed(
    dynamics: Dynamics, belief: Belief, times: Floats, readings: Floats, doubt: Floats
) -> Iterator[tuple[int, Floats, Floats]]:
    """From the last row to the first: its number, and the mean and covariance of the sum.

    Algorithm: the modified Bryson-Frazier smoother, which inverts no state covariance. Rather than
    keep every step, it keeps checkpoints and filters again from each.
    """
    size, sites = len(belief.mean), len(dynamics.noise)
    most = max(int(_SMOOTHER_BYTES / (16 * size**2)), 8)

    def steps(belief: Belief, rows: range) -> Iterator[Update]:
        for row in rows:
            step = advance(dynamics, belief, times[row], readings[row], doubt[row])
            belief = step.belief
            yield step

    def backwards(belief: Belief, rows: range) -> Iterator[Update]:
        if len(rows) <= most:
            yield from reversed(list(steps(belief, rows)))
            return
        length = -(-len(rows) // most)
        parts = [rows[start : start + length] for start in range(0, len(rows), length)]
        checkpoints = [belief]
        for part in parts[:-1]:
            for step in steps(belief, part):
                belief = step.belief
            checkpoints.append(belief)
        for part in reversed(parts):
            yield from backwards(checkpoints.pop(), part)

    # The gradient and the curvature of the later readings' likelihood, with respect to the state.
    pull, information = np.zeros(size), np.zeros((size, size))
    rows = range(len(times))
    for row, step in zip(reversed(rows), backwards(belief, rows), strict=True):
        cross = step.cross - _summed(step.gain.T, sites) @ step.gain
        yield row, step.mean + cross @ pull, step.covariance - cross @ information @ cross.T

        observes = np.tile(step.root @ np.eye(sites)[step.seen], size // sites)
        pull = pull + (step.whitened - step.gain @ pull) @ observes
        through = step.gain @ information
        inner = through @ step.gain.T + np.eye(len(step.seen))
        change = observes.T @ (inner @ observes / 2 - through)
        decay = dynamics.decay(times[row] - times[max(row - 1, 0)])
        pull, information = pull * decay, (information + change + change.T) * decay * decay[:, None]


def _summed(state: Floats, sites: int) -> Floats:
    """Add up the components, which lie one after another along the first axis."""
    return np.asarray(state.reshape(len(state) // sites, sites, *state.shape[1:]).sum(axis=0))
