"""The network under harsh conditions: a pilot, a plan, and then one trouble after another.

    python -m benchmarks.harsh [--quick] [--image present|released|F.ihex]... [--seeds N]
                               [--testbed intel|k7|line]... [--only SCENARIO]... [--log-days N]

Every figure is emulated. With several seeds, a cell gives the lowest and
the highest. Links: Intel Berkeley Research lab; the Mercator project on FIT IoT-LAB. Noise: Lee,
Cerpa and Levis.
"""

import argparse
import sys
from collections import defaultdict

from benchmarks.common import add_data_option, table_line
from benchmarks.harsh import line, scenarios, testbeds
from motepilot_hil import MoteFault
from motepilot_hil.conditions import NAMED


def arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    add = parser.add_argument
    add("--quick", action="store_true", help="16 motes, one seed, and hours in place of days")
    add("--image", action="append", help="default: present")
    add("--testbed", action="append", choices=testbeds.NAMES, help="default: all")
    add("--only", action="append", choices=scenarios.TROUBLES, help="after the pilot and the plan")
    add("--seeds", type=int, metavar="N", help="default: 3")
    add("--conditions", choices=NAMED, default="harsh")
    add("--log-days", type=int, metavar="N", help="also run the line of four motes this long")
    return parser.parse_args()


def figures(given, testbed, image_name, seed):
    data, image, conditions = given.data, testbeds.image(image_name), NAMED[given.conditions]
    if testbed == "line":
        yield from line.cold_schedule(data, image, conditions, seed)
        if given.log_days:
            yield from line.long_log(data, image, conditions, seed, given.log_days)
        return
    scale = scenarios.QUICK if given.quick else scenarios.FULL
    spec = testbeds.rig_spec(data, testbed, scale.motes, conditions, seed)
    yield from scenarios.deployment(data, spec, image, scale, given.only or scenarios.TROUBLES)


def cell(values, form):
    return " to ".join(dict.fromkeys(form.format(end(values)) for end in (min, max)))


def main():
    given = arguments()
    columns = [(t, i) for t in given.testbed or testbeds.NAMES for i in given.image or ["present"]]
    rows = defaultdict(lambda: defaultdict(list))
    for column in columns:
        for seed in range(given.seeds or (1 if given.quick else 3)):
            try:
                for name, form, value in figures(given, *column, seed):
                    rows[name, form][column].append(value)
                    print(*column, seed, f"{name}: {form.format(value)}", file=sys.stderr)
            except (MoteFault, scenarios.NoPlanError) as error:
                print(*column, seed, error, file=sys.stderr)
                rows["Runs that ended early", "{}"][column].append(f"seed {seed}")
    print(table_line(["Emulated", *(", ".join(column) for column in columns)]))
    print(table_line(["---"] * (len(columns) + 1)))
    for (name, form), found in rows.items():
        print(table_line([name, *(cell(found[c], form) if c in found else "" for c in columns)]))


if __name__ == "__main__":
    main()
