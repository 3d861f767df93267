"""A three-slot schedule beside always-on plans of equal quality, metered on emulated motes.

    python -m benchmarks.lifetime [--seeds N] [--intel]

After a pilot, each plan is pushed in turn. A lifetime is a battery's charge over the highest mean
current on the emulator's meters, among the plan's motes. One always-on plan is what `place` gives
with the fewest sensors; the other is `schedule` with one slot, which chooses sensors and tree for
the longest life.
"""

import argparse
import dataclasses
from itertools import count

import numpy as np

from benchmarks.common import add_data_option, table_line
from benchmarks.deployment import EPOCH_S, deploy, intel_lab, piloted
from benchmarks.energy import METERED_EPOCHS, SETTLING_EPOCHS
from motepilot.demo import generated_office
from motepilot.store.network.assignments import standing
from motepilot.store.plans import load_plan
from motepilot.workflows.network.verify import verify_plan
from motepilot.workflows.plans import place, schedule
from motepilot.workflows.plans._energy import tmote_energy

SLOTS, SENSORS = 3, 18
COLUMNS = ("Seed", "Plan", "Motes", "Worst slot", "Delivery", "Days predicted", "Days metered")


def endless(world):
    """The same world with its trace repeated, and its gaps filled, for as long as is needed."""
    steps = world.pilot_steps + 4 * (SETTLING_EPOCHS + METERED_EPOCHS)
    values = {
        name: np.resize(np.nan_to_num(trace, nan=np.nanmedian(trace)), (steps, trace.shape[1]))
        for name, trace in world.values.items()
    }
    for name, trace in values.items():
        trace[: world.pilot_steps] = world.values[name][: world.pilot_steps]
    times = np.array([world.time_of(step) for step in range(steps)])
    return dataclasses.replace(world, values=values, times=times)


def plans(project, world):
    limits = {"forbid": world.unlinked, "motes": len(world.piloted)}

    def scheduled(**goal):
        return load_plan(
            project, schedule.schedule(project, sensors=SENSORS, **goal, **limits).name
        )

    joint = scheduled(slots=SLOTS)
    placed = (place.place(project, sensors=n, objective="variance", **limits) for n in count(1))
    return {
        f"{SLOTS} slots": joint,
        "Always on, by `place`": next(plan for plan in placed if plan.value >= joint.value),
        "Always on, by `schedule`": scheduled(slots=1, quality=joint.value),
    }


def metered_days(project, bench, plan):
    motes = [
        bench.motes[mote] for mote, site in standing(project).items() if site in plan.sites[1:]
    ]
    before, began = [mote.charge_mah for mote in motes], bench.rig.now_s
    bench.run_to(bench.step + METERED_EPOCHS)
    used = max(mote.charge_mah - was for mote, was in zip(motes, before, strict=True))
    return tmote_energy(EPOCH_S).days(used * 3600 / (bench.rig.now_s - began))


def rows(world, seed):
    with piloted(endless(world), seed) as (project, bench):
        for name, plan in plans(project, world).items():
            deploy(project, bench, plan)
            bench.run_to(bench.step + SETTLING_EPOCHS)
            days, verified = metered_days(project, bench, plan), verify_plan(project)
            yield (
                str(seed),
                name,
                str(len(plan.sites)),
                f"{plan.value:.4g}",
                f"{min(slot.delivery for slot in verified.slots):.2%}",
                f"{plan.lifetime_days:,.0f}" if plan.lifetime_days else "",
                f"{days:,.0f}",
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--intel", action="store_true", help="the Intel Lab, not a made-up office")
    add_data_option(parser)
    given = parser.parse_args()
    print(table_line(COLUMNS), table_line(["---"] * len(COLUMNS)), sep="\n")
    for seed in range(given.seeds):
        for row in rows(intel_lab(given.data, 1) if given.intel else generated_office(seed), seed):
            print(table_line(row), flush=True)
