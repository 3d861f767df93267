"""Splits to develop the field model on: python -m benchmarks.model_development DATA_FOLDER

The Intel Lab's days after the third are never used, so that `models.py` stays a test.
Each case chooses sensors on some times and predicts the other sites at others, beside the best of
three baselines.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from benchmarks import building
from benchmarks.datasets import FITTING, STEPS_PER_DAY, intel_channel, metr_speeds, noaa_rain
from benchmarks.models import SENSOR_COUNTS, errors_by_count, ratio_summary, rmse
from motepilot.planning import place

INTEL_DAYS = (((1, 2), (3,)), ((2, 3), (1,)), ((1, 3), (2,)), ((1,), (2, 3)), ((2,), (3,)))
PLAUSIBLE = {"temperature": (10, 40), "humidity": (10, 70), "light": (0, 2000)}
BUILDINGS = 4


def prepared(positions, readings, times, fitting, testing):
    """A split as the baselines need it: without sites that miss a tenth, and with no gaps."""
    parts = [pd.DataFrame(readings[rows]) for rows in (fitting, testing)]
    kept = np.all([part.isna().mean() < 0.1 for part in parts], axis=0)
    filled = pd.concat(part.loc[:, kept].interpolate(limit_direction="both") for part in parts)
    cut, times = len(parts[0]), np.concatenate([times[fitting], times[testing]])
    return positions[kept], filled.to_numpy(), times, slice(cut), slice(cut, None)


def splits(data):
    """Each is a kind of data, a name, and the arguments of `errors_by_count`."""
    day = 1 + np.arange(FITTING.stop) // STEPS_PER_DAY
    for channel, (low, high) in PLAUSIBLE.items():
        positions, readings, seconds = intel_channel(data, channel, cleaned=False)
        readings = np.where((low <= readings) & (readings <= high), readings, np.nan)
        whole = positions, readings[FITTING], seconds[FITTING]
        for days in INTEL_DAYS:
            split = prepared(*whole, *(np.isin(day, each) for each in days))
            yield f"Intel {channel}", "{} to {}".format(*days), split
    positions, speeds, seconds = metr_speeds(data)
    for part, west in enumerate(np.array_split(np.argsort(positions[:, 0]), 4)):
        split = slice(144 * part, 144 * part + 864), slice(144 * part + 864, 144 * part + 1440)
        yield "traffic", part, prepared(positions[west], speeds[:, west], seconds, *split)
    positions, rain = noaa_rain(data)
    seconds = 86_400.0 * np.arange(len(rain))
    for part, west in enumerate(np.array_split(np.argsort(positions[:, 0]), 3)):
        split = slice(365 * part, 365 * (part + 1)), slice(365 * (part + 1), 365 * (part + 2))
        yield "rain", part, prepared(positions[west], rain[:, west], seconds, *split)
    seconds = 600.0 * np.arange(5 * STEPS_PER_DAY)
    for seed in range(BUILDINGS):
        rng = np.random.default_rng(seed)
        positions = building.scatter(48, rng)
        channels = building.climate(positions, seconds, rng)
        for channel in ("temperature", "light"):
            split = positions, channels[channel], seconds, FITTING, slice(FITTING.stop, None)
            yield f"made-up {channel}", seed, split


def stationary_covariance(positions, empirical):
    """The likeliest sum of a constant, an exponential kernel and noise."""
    distances = cdist(positions, positions)
    distances /= np.median(distances)

    def kernel(logs):
        constant, variance, length, noise = np.exp(logs)
        shape = constant + variance * np.exp(-distances / length) + noise * np.eye(len(distances))
        return shape * empirical.diagonal().mean()

    def loss(logs):
        return np.linalg.slogdet(kernel(logs))[1] + np.linalg.solve(kernel(logs), empirical).trace()

    return kernel(minimize(loss, [-1, -1, 0, -3], bounds=[(-12, 5)] * 4).x)


def baseline_errors(positions, readings, _, fitting, testing):
    """By baseline, the RMSE with each number of sensors, chosen by greedy information."""
    empirical = np.cov(readings[fitting].T)
    empirical += 1e-4 * empirical.diagonal().mean() * np.eye(len(empirical))
    stationary = stationary_covariance(positions, empirical)
    blend = 0.7 * empirical + 0.3 * stationary
    anomalies = readings[testing] - readings[fitting].mean(axis=0)

    def error(covariance, count):
        using = list(place(covariance, sensors=count, method="greedy").sensors)
        weights = np.linalg.solve(covariance[np.ix_(using, using)], covariance[using])
        return rmse(np.delete(anomalies[:, using] @ weights - anomalies, using, axis=1))

    covariances = {"stationary": stationary, "empirical": empirical, "blend": blend}
    return {name: [error(each, k) for k in SENSOR_COUNTS] for name, each in covariances.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of public data")
    tables = []
    for kind, name, split in splits(parser.parse_args().data):
        table = pd.DataFrame({"kind": kind, "split": name, "sensors": SENSOR_COUNTS})
        baselines, results = pd.DataFrame(baseline_errors(*split)), list(errors_by_count(*split))
        table = table.join(baselines).assign(
            ours=[rmse(errors) for errors, _ in results],
            coverage=[held.mean() for _, held in results],
        )
        tables.append(table.assign(ratio=table.ours / baselines.min(axis=1)))
    cases = pd.concat(tables)
    print(cases.to_string(index=False, float_format="{:.3g}".format))
    for kind, group in [*cases.groupby("kind"), ("all", cases)]:
        print(
            f"{kind}: {ratio_summary(group.ratio)}, {sum(group.ratio > 1.15)} of {len(group)} "
            f"above 1.15, coverage {group.coverage.mean():.3f}"
        )


if __name__ == "__main__":
    main()
