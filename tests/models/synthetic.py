"""Fields and radio networks whose truth is known."""

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.distance import cdist
from scipy.special import expit


def scattered(count, *, seed=0, dimensions=2):
    return np.random.default_rng(seed).uniform(0, 30, (count, dimensions))


def exponential_covariance(positions):
    return np.exp(-cdist(positions, positions) / 12) + 0.05 * np.eye(len(positions))


def snapshots(covariance, count, *, seed=1):
    noise = np.random.default_rng(seed).standard_normal((count, len(covariance)))
    return 20 + noise @ np.linalg.cholesky(covariance).T


def building(positions, days, *, step_s=1800, drift=0.15, seed=5):
    """Times and temperatures: rooms with their own means, a daily swing, weather and drift."""
    rng = np.random.default_rng(seed)
    times = 1_709_251_200 + step_s * np.arange(round(days * 86_400 / step_s))
    root = np.linalg.cholesky(exponential_covariance(positions))
    kept = np.exp(-step_s / 14_400)
    shocks = rng.standard_normal((len(times), len(positions))) @ root.T
    weather = lfilter([np.sqrt(1 - kept**2)], [1, -kept], shocks, axis=0)
    walk = rng.normal(0, drift * np.sqrt(step_s / 86_400), shocks.shape).cumsum(axis=0)
    swing = np.outer(np.sin(2 * np.pi * times / 86_400), rng.uniform(0.5, 1, len(positions)))
    return times, rng.normal(20, 0.7, len(positions)) + swing + weather / 2 + walk


def with_gaps(readings, share=0.2):
    return np.where(np.random.default_rng(2).random(readings.shape) < share, np.nan, readings)


def office_links(positions, *, seed=3):
    """Reception with path loss, a wall at x = 15, shadowing, and radios that differ."""
    rng = np.random.default_rng(seed)
    count = len(positions)
    west = positions[:, 0] < 15
    shadowing = np.triu(rng.normal(0, 0.7, (count, count)), 1)
    return expit(
        6
        - 2.5 * np.log1p(cdist(positions, positions))
        - 2 * (west[:, None] != west)
        + shadowing
        + shadowing.T
        + rng.normal(0, 0.3, (count, 1))
        + rng.normal(0, 0.3, (count, count))
    )


def beacons(probability, count, *, seed=4):
    sent = count * (1 - np.eye(len(probability), dtype=int))
    return np.random.default_rng(seed).binomial(sent, probability), sent
