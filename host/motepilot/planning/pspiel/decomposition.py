"""Padded decompositions (section 6.1): clusters that lie more than r apart."""

import numpy as np
from numpy.typing import NDArray

from motepilot.planning.arrays import Floats, Indices

_TRIALS_PER_ALPHA = 3
_ALPHA_GROWTH = 1.25


def padded_decomposition(distances: Floats, r: float, rng: np.random.Generator) -> list[Indices]:
    """Return the r-padded nodes of each cluster, at least half of all nodes in total.

    Alpha rises until a partition pads that many. With finite `distances` and r > 0 it always
    ends, since a large enough alpha puts every node in one cluster.
    """
    alpha = 1.0
    while True:
        for _ in range(_TRIALS_PER_ALPHA):
            labels = random_partition(distances, alpha * r, rng)
            padded = is_padded(distances, labels, r)
            if 2 * padded.sum() >= len(distances):
                return [np.flatnonzero(padded & (labels == at)) for at in np.unique(labels[padded])]
        alpha *= _ALPHA_GROWTH


def random_partition(distances: Floats, diameter: float, rng: np.random.Generator) -> Indices:
    """Label each node with a cluster no wider than `diameter`, alpha * r in Algorithm 2."""
    spacing = diameter / 4
    centres = []
    covered = np.zeros(len(distances), dtype=bool)
    for node in rng.permutation(len(distances)):
        if not covered[node]:
            centres.append(node)
            covered |= distances[node] <= spacing
    radius = spacing * (2 - rng.random())
    return np.asarray((distances[rng.permutation(centres)] < radius).argmax(axis=0))


def is_padded(distances: Floats, labels: Indices, r: float) -> NDArray[np.bool_]:
    """Say for each node whether all nodes within r of it share its cluster."""
    foreign = labels[:, np.newaxis] != labels
    return np.asarray(~(foreign & (distances <= r)).any(axis=1))
