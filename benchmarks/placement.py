"""Print each placement method beside the reference figures, and Steiner trees beside the optima.

Times are CPU seconds. The data folder is MOTEPILOT_DATA, or ../shared/data.
"""

import argparse
import json
import os
import re
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from motepilot.planning import place

DATA = Path(os.environ.get("MOTEPILOT_DATA", Path(__file__).parents[2] / "shared" / "data"))
COMPARED = ["greedy-connect", "distance-weighted", "pspiel", "pspiel-topped-up", "best"]


def timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return result, time.process_time() - start


def print_row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def print_head(*titles):
    print_row(*titles)
    print("|---" * len(titles) + "|")


def quota_table(instances, methods, seed):
    reference = json.loads((DATA / "placement" / "reference.json").read_text())
    excess = {method: [] for method in methods}
    print_head("Instance", "Quota", "SFO's best", "Best known", *methods, "Bound")
    for name in instances or reference:
        covariance, costs = (
            np.loadtxt(DATA / "placement" / name / f"{matrix}.csv.gz", delimiter=",")
            for matrix in ("covariance", "costs")
        )
        for case in reference[name]["quotas"]:
            cells = [f"{case['sfo_best']:.2f}", f"{case['best_known']:.2f}"]
            for method in methods:
                plan, seconds = timed(
                    place,
                    covariance,
                    costs,
                    quota_nats=case["quota_nats"],
                    method=method,
                    seed=seed,
                )
                excess[method].append(plan.cost / case["best_known"] - 1)
                cells.append(f"{plan.cost:.2f} ({seconds:.1f} s)")
            print_row(name, f"{case['percent']} %", *cells, f"{plan.bound:.2f}")
    for method, ratios in excess.items():
        print(f"{method}: {np.mean(ratios):+.2%} on the best known, at worst {max(ratios):+.2%}")


def published_optimum(path):
    return float(re.search(r"^Optimal +(\S+)", path.read_text(), re.MULTILINE)[1])


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def steiner_table(seed):
    """Through the command, so the times include starting Python and reading the file."""
    print_head("Instance", "Optimum", "Found", "Bound", "Seconds")
    for path in sorted((DATA / "steinlib").glob("*.stp")):
        command = ["motepilot", "connect", "--graph", path, "--seed", str(seed), "--json"]
        start = children_seconds()
        tree = json.loads(subprocess.check_output([sys.executable, "-m", *command]))
        figures = published_optimum(path), tree["cost"], tree["bound"]
        print_row(
            path.stem, *(f"{each:g}" for each in figures), f"{children_seconds() - start:.1f}"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", nargs="+", help="default: all")
    parser.add_argument("--methods", nargs="+", choices=COMPARED, default=COMPARED)
    parser.add_argument("--steiner", action="store_true", help="run SteinLib instead")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if not DATA.is_dir():
        parser.error(f"no public data at {DATA}; set MOTEPILOT_DATA to its folder")
    if options.steiner:
        steiner_table(options.seed)
    else:
        quota_table(options.instances, options.methods, options.seed)


if __name__ == "__main__":
    main()
