"""The whole loop on the Intel Lab data, judged from the exported files alone.

    python -m benchmarks.loop ../shared/data/intel-lab [--seed N] [--out DIR]

Every figure is emulated. Data: Intel Berkeley Research lab.
"""

import argparse
import io
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

PILOT = pd.Timedelta(days=3)
# By channel: the sensor's range, and half a count.
SENSORS = {
    "temperature": (-39.59, 124.23, 0.005),
    "humidity": (0, 100, 0.025),
    "light": (0, 9373, 1.145),
    "voltage": (0, 2.9993, 0.00037),
}


def motepilot(*arguments):
    command = [sys.executable, "-m", "motepilot", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def exported(project, what):
    return pd.read_csv(io.StringIO(motepilot("export", project, what)))


def judge_readings(project, data):
    trace, stored = pd.read_csv(data / "readings.csv.gz"), exported(project, "readings")
    for table in (trace, stored):
        table["time"] = pd.to_datetime(table["time"], utc=True)
    pilot = trace[trace["time"] < trace["time"].min() + PILOT]
    both = stored.merge(trace, on=["time", "site"], how="left", suffixes=("", "_trace"))
    wrong = 0
    for channel, (lowest, highest, half_count) in SENSORS.items():
        error = (both[channel] - both[f"{channel}_trace"].clip(lowest, highest)).abs()
        wrong += int((~(error <= half_count + 1e-4)).sum())
    return {
        "readings in the pilot": len(pilot),
        "of those stored": len(pilot.merge(stored, on=["time", "site"])),
        "stored twice": int(stored.duplicated(["time", "site"]).sum()),
        "values unlike the trace": wrong,
    }


def judge_links(project, data):
    both = exported(project, "links").merge(
        pd.read_csv(data / "links.csv"), on=["sender", "receiver"], how="right"
    )
    measured = both["received"] / both["sent"]
    return {
        "links not measured": int(measured.isna().sum()),
        "correlation of reception rates": measured.corr(both["probability_y"]),
        "their mean absolute error": (measured - both["probability_y"]).abs().mean(),
    }


def run(data, project, seed):
    files = {"sites": "sites.csv", "readings": "readings.csv.gz", "links": "links.csv"}
    options = [f"--{option}={data / name}" for option, name in files.items()]
    started = time.monotonic()
    demo = json.loads(
        motepilot("demo", *options, "--no-curve", "--out", project, "--seed", seed, "--json")
    )
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    timing = {"seconds": time.monotonic() - started, "CPU seconds": used.ru_utime + used.ru_stime}
    return demo | timing | judge_readings(project, data) | judge_links(project, data)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name, value in run(given.data, given.out or Path(scratch), given.seed).items():
            print(f"{name:32} {value:.5g}" if isinstance(value, float) else f"{name:32} {value}")
