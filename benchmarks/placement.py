"""Print each placement method beside the reference figures, and Steiner trees beside the optima.

Times are CPU seconds. The data folder is MOTEPILOT_DATA, or ../shared/data.
"""

import argparse
import json
import os
import time
from pathlib import Path

import numpy as np

from motepilot.planning import place
from motepilot.planning.network import Network
from motepilot.planning.steiner import steiner_tree

DATA = Path(os.environ.get("MOTEPILOT_DATA", Path(__file__).parents[2] / "shared" / "data"))
COMPARED = ["greedy-connect", "distance-weighted", "pspiel", "best"]
STEINER_RESTARTS = 8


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


def read_steinlib(path):
    """Return the link costs, the terminals and the optimum of a SteinLib instance."""
    rows = [line.split() for line in path.read_text().splitlines() if line.strip()]

    def numbers(key):
        return np.array([row[1:] for row in rows if row[0] == key], dtype=int)

    links = np.full((numbers("Nodes").item(),) * 2, np.inf)
    for first, second, cost in numbers("E"):
        links[first - 1, second - 1] = links[second - 1, first - 1] = cost
    return links, numbers("T").ravel() - 1, numbers("Optimal").item()


def steiner_table(seed):
    print_head("Instance", "Optimum", "Found", "Seconds")
    for path in sorted((DATA / "steinlib").glob("*.stp")):
        links, terminals, optimum = read_steinlib(path)
        tree, seconds = timed(
            steiner_tree, Network(links), terminals, restarts=STEINER_RESTARTS, seed=seed
        )
        print_row(path.stem, str(optimum), f"{tree.cost:g}", f"{seconds:.1f}")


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
