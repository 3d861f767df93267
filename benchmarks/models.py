"""Accuracy and speed of the models on public data, beside baselines.

    python -m benchmarks.models DATA_FOLDER [PART ...]

Set OMP_NUM_THREADS=1 for timing.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import minimum_spanning_tree

from benchmarks.datasets import (
    FITTING,
    STEPS_PER_DAY,
    TESTING,
    intel_channel,
    link_counts,
    metr_speeds,
    noaa_rain,
)
from motepilot.demo import generated_office
from motepilot.models import MOST_TRANSMISSIONS, fit_field, fit_links, measured_transmissions
from motepilot.planning import place

SENSOR_COUNTS = (5, 10, 20)
INTERVAL_SDS = 1.645

# Reference RMSEs on the same splits. For 5, 10 and 20 sensors: the best of a stationary kernel, the
# empirical covariance and a blend, each with sensors chosen by greedy information.
BEST_BASELINE = {"temperature": (0.709, 0.428, 0.360), "light": (199, 197, 168)}
ORDINARY_KRIGING = {"temperature": 0.879, "light": 302}
BOOSTED_TREES = {"intel-lab": 0.094, "grenoble": 0.142}
DISTANCE_ALONE = {"intel-lab": 0.113, "grenoble": 0.196}


def timed(fit, *arguments):
    start = time.process_time()
    return fit(*arguments), time.process_time() - start


def rmse(errors):
    return np.sqrt(np.mean(np.square(errors)))


def inside(prediction, truth):
    return (prediction.low <= truth) & (truth <= prediction.high)


def summary(errors, held):
    return f"RMSE {rmse(errors):.4g}, coverage {np.mean(held):.3f}"


def ratio_summary(ratios):
    return f"ratio: geometric mean {np.exp(np.log(ratios).mean()):.3f}, worst {max(ratios):.3f}"


def errors_by_count(positions, readings, times, fitting, testing):
    """For 5, 10 and 20 sensors as `place` chooses them: the other sites' errors, and coverage."""
    field = fit_field(positions, readings[fitting], times[fitting])
    truth = readings[testing]
    for count in SENSOR_COUNTS:
        using = place(field.covariance(positions), sensors=count, objective="variance").sensors
        found = field.predict(positions, using, truth[:, using], times[testing])
        yield np.delete([found.mean - truth, inside(found, truth)], using, axis=2)


def sensors(data):
    """Intel Lab: the other sites on days 4 and 5, from sensors chosen on days 1 to 3."""
    ratios = []
    for channel, baselines in BEST_BASELINE.items():
        results = errors_by_count(*intel_channel(data, channel, cleaned=True), FITTING, TESTING)
        for count, baseline, (errors, held) in zip(SENSOR_COUNTS, baselines, results, strict=True):
            ratios.append(rmse(errors) / baseline)
            print(f"{channel}, {count} sensors: {summary(errors, held)}; best baseline {baseline}")
    print(ratio_summary(ratios))


def new_sites(data):
    """Intel Lab: every fifth site on days 4 and 5, by a model that never saw it."""
    for channel, baseline in ORDINARY_KRIGING.items():
        positions, readings, times = intel_channel(data, channel, cleaned=True)
        errors, held, sds = np.empty((3, *readings[TESTING].shape))
        for fold in range(5):
            unseen = np.arange(len(positions)) % 5 == fold
            using = np.flatnonzero(~unseen)
            field = fit_field(positions[using], readings[FITTING, using], times[FITTING])
            found = field.predict(positions, using, readings[TESTING, using], times[TESTING])
            errors[:, unseen] = (found.mean - readings[TESTING])[:, unseen]
            held[:, unseen] = inside(found, readings[TESTING])[:, unseen]
            sds[:, unseen] = found.sd[:, unseen]
        symmetric = np.mean(np.abs(errors) <= INTERVAL_SDS * sds)
        print(f"{channel}: {summary(errors, held)} ({symmetric:.3f} by sd); kriging {baseline}")


def channels(data):
    """The field model's own scores on raw data, and the CPU time of each fit."""
    cases = {}
    for channel in ("temperature", "humidity", "light"):
        positions, readings, times = intel_channel(data, channel, cleaned=False)
        cases[f"Intel {channel}"] = positions, readings[FITTING], times[FITTING]
    cases["NOAA rain"], cases["METR-LA speed"] = noaa_rain(data), metr_speeds(data)
    rows = {}
    for name, arguments in cases.items():
        field, seconds = timed(fit_field, *arguments)
        rows[name] = {**vars(field.scores), "cpu_seconds": seconds}
    print(pd.DataFrame(rows).to_string(float_format="{:.3g}".format))


def print_by_probability(links):
    bins = pd.cut(links.predicted, [0, 0.1, 0.3, 0.5, 0.6, 0.7, 0.9, 0.99, 1]).rename("bin")
    groups = links.groupby(bins, observed=True)
    print(groups.mean().round(3).assign(links=groups.size()).to_string())


def unseen_links(data, name, folds):
    positions, received, sent = link_counts(data, name)
    rows = []
    for fold in range(folds):
        unseen = np.arange(len(positions)) % 5 == fold
        hidden = (unseen[:, None] | unseen) & (sent > 0)
        found = fit_links(positions, received * ~hidden, sent * ~hidden).predict(positions)
        columns = {
            "predicted": found.probability[hidden],
            "measured": received[hidden] / sent[hidden],
            "predicted_cost": found.expected_transmissions[hidden],
            "measured_cost": measured_transmissions(received, sent)[hidden],
        }
        rows.append(pd.DataFrame(columns))
    links = pd.concat(rows)
    print(
        f"RMSE {rmse(links.predicted - links.measured):.4f}, "
        f"boosted trees {BOOSTED_TREES[name]}, distance alone {DISTANCE_ALONE[name]}"
    )
    print_by_probability(links)
    model, seconds = timed(fit_links, positions, received, sent)
    print(f"fitting all {np.count_nonzero(sent)} links: {seconds:.1f} s of CPU; {model.scores}")


def intel_links(data):
    """Intel Lab: the links of every fifth site, five folds, by a model that never saw them."""
    unseen_links(data, "intel-lab", folds=5)


def grenoble_links(data):
    """Grenoble: the links of every fifth site, by a model that never saw them."""
    unseen_links(data, "grenoble", folds=1)


def office_links(_):
    """Generated offices: the links of candidate sites after a day of beacons, beside the truth."""
    rows = []
    for seed in range(3):
        office = generated_office(seed)
        positions, truth, pilot = office.sites.positions, office.reception, len(office.piloted)
        sent = STEPS_PER_DAY * (1 - np.eye(pilot, dtype=int))
        received = np.random.default_rng(seed).binomial(sent, truth[:pilot, :pilot])
        found = fit_links(positions[:pilot], received, sent).predict(positions)
        columns = {
            "predicted": found.probability,
            "true": truth,
            "predicted_cost": found.expected_transmissions,
            "true_cost": 1 / truth.clip(1 / MOST_TRANSMISSIONS),
        }
        rows.append(pd.DataFrame({name: a[pilot:, :pilot].ravel() for name, a in columns.items()}))
    print_by_probability(pd.concat(rows))


def tree_cost(data):
    """Intel Lab: the cheapest spanning tree after simulated beacons, predicted over true cost."""
    positions, received, sent = link_counts(data, "intel-lab")
    linked = np.flatnonzero(sent.any(axis=1))
    positions, rate = positions[linked], received[np.ix_(linked, linked)] / FITTING.stop
    rng = np.random.default_rng(0)
    for beacons in (30, 144, 432):
        ratios = []
        for _ in range(3):
            sent = beacons * (1 - np.eye(len(linked), dtype=int))
            received = rng.binomial(sent, rate)
            counted = np.nan_to_num(measured_transmissions(received, sent))
            modelled = fit_links(positions, received, sent).predict(positions).costs
            for costs in (modelled, np.maximum(counted, counted.T)):
                tree = minimum_spanning_tree(costs).nonzero()
                ratios.append(costs[tree].sum() / np.sum(1 / np.minimum(rate, rate.T)[tree]))
        model, counts = np.reshape(ratios, (-1, 2)).mean(axis=0)
        print(f"{beacons} beacons: model {model:.3f}, counts alone {counts:.3f}")


def main():
    parts = (sensors, new_sites, channels, intel_links, grenoble_links, office_links, tree_cost)
    by_name = {part.__name__.replace("_", "-"): part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of public data")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(by_name)}")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(by_name):
        parser.error(f"unknown part {min(unknown)}")
    for name in options.parts or by_name:
        print(f"\n{by_name[name].__doc__}")
        by_name[name](options.data)


if __name__ == "__main__":
    main()
