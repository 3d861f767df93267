"""Each strategy's plan for a house, run on emulated motes and metered.

    python -m benchmarks.strategies [--seeds N]

The temperatures and humidities are those of eight rooms (Candanedo, Feldheim and Deramaix, 2017),
one half-hour step in each 2-minute epoch. The source has no positions and no links, so both are
made up: the links anew for each seed. After a pilot of three days, `plan` gives its best for each
strategy, and these are pushed in turn. While each settles, the collector is away for 40 epochs and
a mote is reset. No constant of the energy model was fitted to these networks.
"""

import argparse

import numpy as np
import pandas as pd

from benchmarks import building
from benchmarks.common import add_data_option, table_line
from benchmarks.deployment import EPOCH_S, deploy, piloted
from benchmarks.energy import SETTLING_EPOCHS
from motepilot import formats
from motepilot.demo.world import World
from motepilot.store.network.assignments import standing
from motepilot.store.network.epochs import epochs_after
from motepilot.store.network.health import readings_of
from motepilot.store.plans import save_plan
from motepilot.workflows.goals.plan import plan as plan_for_goal
from motepilot.workflows.network.sampling import held_readings
from motepilot.workflows.network.verify import verify_plan
from motepilot_protocol.energy import FRESH_V, days_left

PILOT_STEPS, METERED_EPOCHS, OUTAGE_EPOCHS = 144, 480, 40
TOLERANCE = 0.5
_WALLS = 2.5  # indoors, a metre costs a link as much as this many in the open
COLUMNS = (
    *("Seed", "Strategy", "Motes", "Delivery", "Days planned", "Days metered", "Difference"),
    *("Highest current", "Epochs known", "Worst error"),
)


def house(data, seed):
    sites = formats.read_sites(data / "house" / "sites.csv")
    tables = {
        name: pd.read_csv(data / "house" / f"{name}.csv.gz", index_col=0, parse_dates=True)
        for name in ("temperature", "humidity")
    }
    values = {name: table[[*sites.names]].to_numpy() for name, table in tables.items()}
    values["voltage"] = np.full_like(values["temperature"], 2.9)
    reception = building.reception(_WALLS * sites.positions[:, :2], np.random.default_rng(seed))
    times = tables["temperature"].index.as_unit("ms").asi8
    return World(sites, sites.names, reception, times, values, PILOT_STEPS)


def settle_with_faults(bench, mote):
    end = bench.step + SETTLING_EPOCHS
    bench.run_to(bench.step + 70)
    bench.rig.run(OUTAGE_EPOCHS * EPOCH_S)
    bench.collector.port.read()  # and thrown away, as by an unplugged cable
    bench.run_to(bench.step + OUTAGE_EPOCHS + 30)
    mote.reset()
    bench.run_to(end)


def highest_current_ma(bench, motes):
    before, began = [mote.charge_mah for mote in motes], bench.rig.now_s
    bench.run_to(bench.step + METERED_EPOCHS)
    used = max(mote.charge_mah - was for mote, was in zip(motes, before, strict=True))
    return used * 3600 / (bench.rig.now_s - began)


def known_on_change(project, bench, world, plan, steps):
    """The share of these steps for which a temperature is known, and its worst error."""
    # By epoch number: the times of an outage's epochs follow the motes' pace, not the trace's.
    lead = bench.collector.tick.epoch - bench.step
    step_at = {
        epoch.time: epoch.number - lead for epoch in epochs_after(project, 0, len(world.times))
    }
    held = held_readings(project, "temperature")
    known = {(s, step_at[t]): v for s, t, v in zip(held.site, held.time, held.value, strict=True)}
    for mote, site in standing(project).items():
        for time, values in readings_of(project, mote).items():
            known[site, step_at[time]] = values["temperature"]
    errors = [
        abs(known[site, step] - world.values["temperature"][step, column])
        for column, site in enumerate(world.sites.names)
        for step in steps
        if site in plan.sensors and (site, step) in known
    ]
    share = len(errors) / (len(steps) * len(plan.sensors))
    return f"{share:.2%}", f"{max(errors):.3f} of {plan.thresholds['temperature']:.2f} °C"


def rows(world, seed):
    with piloted(world, seed) as (project, bench):
        goal = {"tolerance": TOLERANCE, "channel": "temperature", "epoch": EPOCH_S}
        for option in plan_for_goal(project, **goal, seed=seed, save=False).alternatives:
            plan = save_plan(project, option.plan)
            deploy(project, bench, plan)
            first, sites = bench.step + 1, standing(project)
            motes = [bench.motes[mote] for mote in sites if sites[mote] in plan.sites[1:]]
            settle_with_faults(bench, motes[0])
            current_ma = highest_current_ma(bench, motes)
            days, steps = days_left(FRESH_V, current_ma), range(first, bench.step - 100)
            yield (
                *(str(seed), plan.strategy, str(len(plan.sites))),
                f"{verify_plan(project).delivery:.1%}",
                *(f"{plan.lifetime_days:,.0f}", f"{days:,.0f}"),
                *(f"{days / plan.lifetime_days - 1:+.1%}", f"{1000 * current_ma:.1f} µA"),
                *(
                    known_on_change(project, bench, world, plan, steps)
                    if plan.thresholds
                    else ("", "")
                ),
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    add_data_option(parser)
    given = parser.parse_args()
    print(table_line(COLUMNS), table_line(["---"] * len(COLUMNS)), sep="\n")
    for seed in range(given.seeds):
        for row in rows(house(given.data, seed), seed):
            print(table_line(row), flush=True)
