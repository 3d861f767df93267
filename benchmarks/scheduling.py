"""Print schedules beside the reference figures, brute force, and stage-wise plans on traffic.

Run as `python -m benchmarks.scheduling reference|small|traffic`. Times are CPU seconds unless
they say otherwise. The data folder is MOTEPILOT_DATA, or ../shared/data.
"""

import argparse
import json
import subprocess
import sys
import time
from collections import defaultdict

import numpy as np

from benchmarks.datasets import metr_speeds
from benchmarks.placement import DATA, children_seconds, print_head, print_row
from motepilot.planning import field_objective
from motepilot.planning._core.problem import stated
from motepilot.planning._core.search import Search
from motepilot.planning._scheduling.bounds import online_bound
from motepilot.planning._scheduling.methods import METHOD_NAMED, searched
from motepilot.planning._scheduling.task import Task
from tests.planning.scheduling.cases import KINDS, plain_case

SMALL_CASES, SMALL_SITES = 400, 9
READINGS_A_DAY, TRAINING_DAYS = 288, 5
TRAFFIC_SENSORS, TRAFFIC_SLOTS, TRIALS = 50, range(1, 13), 20
# Of the mean variance, added to each detector's own: five days give a rough covariance.
NOISE = 0.01


def reference_table(seed):
    """Through the command, so the times include starting Python and reading the files."""
    reference = json.loads((DATA / "placement" / "reference.json").read_text())
    print_head("Instance", "SFO", "espass", "best", "Of the best known", "Bound", "Seconds (CPU)")
    for name, figures in reference.items():
        known, folder = figures["schedule"], DATA / "placement" / name
        command = [sys.executable, "-m", "motepilot", "schedule", "--json", f"--seed={seed}"]
        command += ["--sites", folder / "sites.csv", "--covariance", folder / "covariance.csv.gz"]
        command += [f"--slots={known['slots']}", f"--sensors={known['sensors']}"]
        paper = _answer([*command, "--method=espass"])
        wall, cpu = time.perf_counter(), children_seconds()
        best = _answer(command)
        wall, cpu = time.perf_counter() - wall, children_seconds() - cpu
        worst = known["espass_min_slot"], paper["minimum"], best["minimum"]
        print_row(
            name,
            *(f"{each:.5g}" for each in worst),
            f"{best['minimum'] / known['best_known_min_slot']:.2%}",
            f"{best['bound']:.4g}",
            f"{wall:.1f} ({cpu:.1f})",
        )


def _answer(command):
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def small_table(seed):
    """`best` would enumerate these cases, so its search is also run by itself."""
    methods = {name: METHOD_NAMED[name] for name in ("gaps", "gbps", "stage-wise", "espass")}
    methods |= {"the search of best": searched, "best": METHOD_NAMED["best"]}
    shares = defaultdict(lambda: defaultdict(list))
    for number in range(seed * SMALL_CASES, (seed + 1) * SMALL_CASES):
        case = plain_case(number, SMALL_SITES)
        task = case.task()
        if case.optimum == 0:
            continue
        for name, method in methods.items():
            slots = method(task, Search.of(seed))
            shares[name][case.kind].append(case.score(slots) / case.optimum)
        shares["the linear bound"][case.kind].append(
            online_bound(task, slots, Search.of()) / case.optimum
        )
    print_head("Of the optimum: mean (least)", *KINDS)
    for name, by_kind in shares.items():
        print_row(name, *(f"{np.mean(by_kind[k]):.1%} ({min(by_kind[k]):.1%})" for k in KINDS))


def traffic(data):
    """The covariance of the first days, and the other days' deviations from their mean."""
    _, speeds, _ = metr_speeds(data)
    training, held_out = np.split(speeds, [TRAINING_DAYS * READINGS_A_DAY])
    covariance = np.cov(training.T)
    covariance += NOISE * covariance.diagonal().mean() * np.eye(len(covariance))
    return covariance, held_out - training.mean(axis=0)


def traffic_curves(data, seed):
    """By method, the share of the squared error that the worst slot removes: held out, modelled."""
    covariance, deviations = traffic(data)
    objective = field_objective(covariance, "variance")

    def worst_slot(method, slots, seed):
        task = Task.of(stated(objective), slots=slots, sensors=TRAFFIC_SENSORS)
        found = METHOD_NAMED[method](task, Search.of(seed))
        measured = min(_error_removed(covariance, deviations, list(each)) for each in found)
        return measured, task.score(found) / covariance.diagonal().mean()

    held_out, modelled = {}, {}
    for method in ("best", "espass", "stage-wise", "random-schedule", "random-placement", "random"):
        seeds = range(seed, seed + (TRIALS if "random" in method else 1))
        trials = [[worst_slot(method, slots, each) for slots in TRAFFIC_SLOTS] for each in seeds]
        held_out[method], modelled[method] = np.mean(trials, axis=0).T
    return held_out, modelled


def traffic_table(seed):
    for title, curves in zip(("Held out", "By the model"), traffic_curves(DATA, seed), strict=True):
        print_head(title, *map(str, TRAFFIC_SLOTS), "Slots at equal quality")
        for method, slots in slots_kept(curves).items():
            print_row(method, *(f"{100 * share:.1f}" for share in curves[method]), f"{slots:.1f}")
        print()


def _error_removed(covariance, deviations, sensors):
    regression = np.linalg.solve(covariance[np.ix_(sensors, sensors)], covariance[sensors])
    return 1 - np.mean((deviations[:, sensors] @ regression - deviations) ** 2) / np.mean(
        deviations**2
    )


def slots_kept(curves):
    """As in the paper, the quality to keep is that of a random placement in four slots."""
    quality = curves["random-placement"][TRAFFIC_SLOTS.index(4)]
    return {method: _slots_at(quality, curve) for method, curve in curves.items()}


def _slots_at(quality, curve):
    """Where the curve first falls below the quality, between whole numbers by interpolation."""
    below = np.flatnonzero(curve < quality)
    if not len(below):
        return TRAFFIC_SLOTS[-1]
    pair = [below[0], max(below[0] - 1, 0)]
    return np.interp(quality, curve[pair], np.array(TRAFFIC_SLOTS)[pair])


def main():
    tables = {"reference": reference_table, "small": small_table, "traffic": traffic_table}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if options.table != "small" and not DATA.is_dir():
        parser.error(f"no public data at {DATA}; set MOTEPILOT_DATA to its folder")
    tables[options.table](options.seed)


if __name__ == "__main__":
    main()
