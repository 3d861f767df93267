"""A made-up building of any size, whose climate has drift, local events and changing weather."""

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.distance import cdist
from scipy.special import expit

DAY_S, HOUR_S = 86_400, 3600
SQUARE_METRES_PER_MOTE = 24


def scatter(count, rng):
    depth = np.sqrt(count * SQUARE_METRES_PER_MOTE * 3 / 4)
    return rng.uniform(0, 1, (count, 2)) * [depth * 4 / 3, depth]


def reception(positions, rng):
    """[sender, receiver]: path loss with shadowing. A mote hears about twenty others."""
    shadowing = rng.normal(0, 1.5, (len(positions),) * 2)
    margin_db = 32 - 28 * np.log10(cdist(positions, positions).clip(1)) + shadowing + shadowing.T
    margin_db += rng.normal(0, 1, (len(positions), 1)) + rng.normal(0, 0.5, margin_db.shape)
    probability = 0.98 * expit(margin_db / 1.5)
    np.fill_diagonal(probability, 0)
    return np.where(probability < 0.01, 0, probability)


def climate(positions, seconds, rng):
    """By channel, (T, n) readings at evenly spaced `seconds`."""
    step, count = seconds[1] - seconds[0], len(positions)
    hour = (seconds % DAY_S / HOUR_S)[:, None]

    def lagged(series, hours):
        kept = np.exp(-step / (hours * HOUR_S))
        return lfilter([1 - kept], [1, -kept], series, axis=0)

    def wander(columns, hours):
        """Series of unit variance that forget their past in so many hours."""
        kept = np.exp(-step / (hours * HOUR_S))
        start, shocks = rng.normal(size=(1, columns)), rng.normal(size=(len(seconds), columns))
        return lfilter([np.sqrt(1 - kept**2)], [1, -kept], shocks, axis=0, zi=kept * start)[0]

    def spread(metres):
        return np.linalg.cholesky(np.exp(-cdist(positions, positions) / metres)).T

    # The sun goes round the east, south and west walls.
    (x, y), sun = positions.T, np.zeros((len(seconds), count))
    for inward, noon in ((x.max() - x, 9), (y, 12.5), (x, 16)):
        window = np.exp(-inward / 4) * rng.lognormal(0, 0.5, count)
        sun += np.exp(-(((hour - noon - rng.normal(0, 0.7, count)) / 2) ** 2)) * window
    sun *= expit(1 + 1.5 * wander(1, 20) + wander(1, 0.5))
    centres = positions[rng.choice(count, max(count // 5, 1), replace=False)]
    near = np.exp(-cdist(centres, positions, "sqeuclidean") / 30)
    lamps = ((hour > 8) & (hour < 20) & (wander(len(centres), 3) > -0.3)) @ near
    events = (wander(len(centres), 2) > 2) * rng.normal(0, 2.5, len(centres)) @ near
    warmth = (
        1.5 * np.sin((hour - 9) * np.pi / 12) * (1 + 0.2 * rng.normal(size=count) @ spread(20))
        + 0.8 * wander(1, 30)
        + lagged(5 * sun + 0.8 * lamps + events, 0.6)
        + 0.3 * wander(count, 2) @ spread(15)
        + 0.3 * wander(count, 100) @ spread(8)
    )
    light = 2 + 1200 * sun + 300 * lamps.clip(max=1.3) + rng.normal(0, 2, sun.shape)
    damp = 3 * wander(1, 40) + 0.6 * wander(count, 6) @ spread(12)
    return {
        "temperature": 21 + rng.normal(0, 0.5, count) + warmth + rng.normal(0, 0.04, sun.shape),
        "humidity": 42 - 2 * warmth + damp + rng.normal(0, 0.2, sun.shape),
        "light": light.clip(0, 1850),
        "total_light": (0.3 * light + 350 * sun).clip(0),
    }
