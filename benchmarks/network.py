"""Delivery, duty cycle and command latency of the real image, all emulated.

    python -m benchmarks.network ../shared/data [pilot] [faults] [grenoble] [month] [sparse]
        [--seed N]

Epochs last 2 minutes, and every crystal is 50 ppm fast or slow. Links: Intel Berkeley Research
lab; the Mercator project on FIT IoT-LAB.
"""

import argparse
import dataclasses
import random
import resource
import tempfile
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.energy import SETTLING_EPOCHS, plan_of
from motepilot import formats
from motepilot.motes import Settings, mote_image
from motepilot.store import Project
from motepilot.store import Settings as ProjectSettings
from motepilot.store.network.assignments import BEGINNING, record_move
from motepilot.store.network.health import load_motes
from motepilot.store.plans import Slot
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.network.push import push_plan
from motepilot.workflows.network.sampling import measured_readings
from motepilot.workflows.network.verify import verify_plan
from motepilot.workflows.plans.place import place
from motepilot.workflows.project.imports import import_files
from motepilot_hil.network import MoteSpec, Rig, RigSpec
from motepilot_hil.plugin.collector import RigCollector
from motepilot_hil.plugin.trials import metered

EPOCH_S, HOUR_S = 120, 3600
DRIFT_PPM = 50
STRAGGLERS_S = 2 * HOUR_S  # for the last readings of a period, also if they must be asked for
KEY = b"for a benchmark."


def nearest_motes(folder, links_file, count, seed):
    """The `count` motes nearest to the first, which is the base."""
    sites, links = formats.read_sites(folder / "sites.csv"), formats.read_links(folder / links_file)
    linked = [row for row, name in enumerate(sites.names) if name in links.sites]
    distances = np.linalg.norm(sites.positions[linked] - sites.positions[linked[0]], axis=1)
    names = [sites.names[linked[row]] for row in sorted(np.argsort(distances)[:count])]
    chance, reception = random.Random(seed), np.nan_to_num(links.matrix(names))
    return RigSpec(
        tuple(
            MoteSpec(name, id, base=id == 1, drift_ppm=chance.choice((-DRIFT_PPM, DRIFT_PPM)))
            for id, name in enumerate(names, start=1)
        ),
        {(names[a], names[b]): reception[a, b] for a, b in np.argwhere(reception > 0)},
        epoch_s=EPOCH_S,
        seed=seed,
    )


def network(folder, links_file, count, seed):
    return emulated(nearest_motes(folder, links_file, count, seed), folder / "sites.csv")


@contextmanager
def emulated(spec, sites_file, image=mote_image):
    """The rig and its collector, on a project that has those sites."""
    settings = ProjectSettings(group=1, epoch_s=spec.epoch_s)
    with tempfile.TemporaryDirectory() as path, Project.creating(path, settings, KEY) as project:
        import_files(project, sites=sites_file)
        for mote in spec.motes:
            record_move(project, mote.id, mote.name, BEGINNING)
        with Rig(spec, Settings(0, group=settings.group, key=KEY), image=image) as rig:
            collector = RigCollector(rig, project)
            yield rig, collector
            collector.stop()


def epoch_now(rig):
    """The base starts counting a few seconds after it is switched on."""
    return int((rig.emulator.now_s * (1 + rig.spec.motes[0].drift_ppm / 1e6) - 5) // EPOCH_S)


def delivery(rig, collector, last_epoch, switched_off=()):
    """A mote samples in every epoch after the one in which it joins, until it is switched off."""
    query = collector.project.connection.execute
    sampled = stored = 0
    for mote in rig.motes:
        joins = (
            "SELECT number FROM epochs WHERE time IN (SELECT joined FROM statuses WHERE mote = ?)"
        )
        ends = [epoch for who, epoch in switched_off if who == mote] + [last_epoch]
        epochs = set()
        for (joined,) in query(joins, (mote.id,)).fetchall() or [(0,)]:
            epochs.update(range(joined + 1, min((e for e in ends if e >= joined), default=0) + 1))
        numbers = dict(query("SELECT time, number FROM epochs"))
        sampled += len(epochs)
        stored += len(epochs & {numbers[s.time] for s in collector.stored_samples(mote)})
    return f"{stored / sampled:.4%} ({stored:,} of {sampled:,})"


def duty_cycles(rig, collector, seconds):
    """Runs that long, and returns each mote's share of it with the radio on."""
    before = [mote.board.radio_on_s for mote in rig.motes]
    collector.run(seconds)
    return np.array([mote.board.radio_on_s for mote in rig.motes]) / seconds - np.divide(
        before, seconds
    )


def spread(shares):
    return f"{np.mean(shares):.3%} mean, {np.max(shares):.3%} highest"


def push(rig, collector, plan):
    started = rig.emulator.now_s
    pushed = push_plan(collector.project, plan, wait=collector.run, timeout_s=30 * EPOCH_S)
    epochs = (rig.emulator.now_s - started) / EPOCH_S
    return f"{pushed.acknowledged} of {pushed.instructed} motes within {epochs:.1f} epochs"


def pilot(data, seed):
    """A day's pilot, then a day of the plan that the lab's own data give."""
    lab = data / "intel-lab"
    with network(lab, "links.csv", 54, seed) as (rig, collector):
        project = collector.project
        yield "pilot: radio duty cycle", spread(duty_cycles(rig, collector, 24 * HOUR_S))
        last = epoch_now(rig)
        collector.run(STRAGGLERS_S)
        yield "pilot: delivery over a day", delivery(rig, collector, last)

        import_files(project, readings=lab / "readings.csv.gz", links=lab / "links.csv")
        fit_project(project, channel="temperature", until=formats.parse_time("2004-03-04", ""))
        unused = {"5"}  # no link is known there
        plan = place(project, quota=0.7, forbid=sorted(unused), seed=seed)
        yield "plan: acknowledged by", push(rig, collector, plan)
        duty = duty_cycles(rig, collector, 24 * HOUR_S)
        kept = np.array([mote.name in plan.sites for mote in rig.motes])
        yield f"plan: duty cycle of its {kept.sum()} motes", spread(duty[kept])
        yield "plan: duty cycle of the retired", spread(duty[~kept])
        holes = project.connection.execute("SELECT count(*) - count(DISTINCT mote) FROM spans")
        yield "plan: gaps left in the readings", holes.fetchone()[0]
        yield "plan: measured cost over predicted", f"{verify_plan(project).difference:+.1%}"
        yield "a second command: acknowledged by", push(rig, collector, plan)


def faults(data, seed):
    """A day with ten reboots, the death of the busiest relay, and six hours without a collector."""
    with network(data / "intel-lab", "links.csv", 54, seed) as (rig, collector):
        chance, switched_off = random.Random(seed), []

        def switch_off(mote):
            switched_off.append((mote, epoch_now(rig)))
            mote.board.power_off()

        collector.run(EPOCH_S / 2)
        for hour in range(24):
            if hour == 3:
                children = Counter(m.parent for m in load_motes(collector.project) if m.hops > 1)
                [(busiest, _)] = children.most_common(1)
                switch_off(next(mote for mote in rig.motes if mote.id == busiest))
            if hour % 2 == 0 and 0 < hour <= 20:  # the base is among them
                living = [mote for mote in rig.motes if mote.board.powered]
                mote = rig.base if hour == 16 else chance.choice(living)
                switch_off(mote)
                mote.board.power_on()
            if hour == 7:
                collector.stop()
            if hour == 13:
                collector.start()
            collector.run(HOUR_S)
        last = epoch_now(rig)
        collector.run(STRAGGLERS_S)
        yield "faults: delivery", delivery(rig, collector, last, switched_off)


def grenoble(data, seed):
    with network(data / "grenoble", "links.csv.gz", 100, seed) as (rig, collector):
        yield "Grenoble: radio duty cycle", spread(duty_cycles(rig, collector, 6 * HOUR_S))
        last = epoch_now(rig)
        collector.run(STRAGGLERS_S)
        yield "Grenoble: delivery over 6 hours", delivery(rig, collector, last)


def month(data, seed):
    """Six motes. The clocks and the route numbers start just short of their wrap."""
    with network(data / "intel-lab", "links.csv", 6, seed) as (rig, collector):
        for day in range(1, 31):
            for _ in range(24 * HOUR_S // 10):  # polling twice a second would take most of the time
                rig.run(9.5)
                collector.run(0.5)
            if day in (10, 20, 30):
                peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
                yield f"month: peak memory by day {day}", f"{peak:.1f} MB"
        last = epoch_now(rig)
        collector.run(STRAGGLERS_S)
        yield "month: delivery", delivery(rig, collector, last)


def sparse(data, seed):
    """Every mote of the lab on the tree that a short pilot has formed, by each strategy in turn."""
    with network(data / "intel-lab", "links.csv", 54, seed) as (rig, collector):
        project, names = collector.project, {mote.id: mote.name for mote in rig.motes}
        collector.run_epochs(40)
        motes = sorted(load_motes(project), key=lambda mote: mote.hops)[1:]
        edges = tuple((names[mote.id], names[mote.parent]) for mote in motes)
        sites = tuple(child for child, _ in edges)
        tree = Slot(sensors=sites, edges=edges, edge_costs=(1.0,) * len(edges), value=0.0)
        fixed = dataclasses.replace(plan_of(tree), base=rig.base.name)
        near = [site for site, mote in zip(sites, motes, strict=True) if mote.hops <= 2]
        slots = tuple(Slot(sensors=sites[slot::5], value=0.0) for slot in range(5))
        changes = {
            "fixed": {},
            "turns": {"slots": slots, "shift_epochs": 1},
            "check-ups": {
                "sensors": tuple(near),
                "parked": sites[len(near) :],
                "check_up_epochs": 30,
            },
        }
        for strategy, fields in changes.items():
            plan = dataclasses.replace(fixed, strategy=strategy, **fields)
            yield f"{strategy}: acknowledged by", push(rig, collector, plan)
            collector.run_epochs(SETTLING_EPOCHS)
            first = epoch_now(rig)
            draws = metered(rig, collector, 240)
            collector.run_epochs(60)
            yield f"{strategy}: duty cycle", spread([draws[site].duty_cycle for site in sites])
            numbers = dict(project.connection.execute("SELECT time, number FROM epochs"))
            epochs = np.arange(first, first + 240)
            stored = [
                [numbers[s.time] for s in collector.stored_samples(rig.mote(at))] for at in sites
            ]
            arrived = np.transpose([np.isin(epochs, each) for each in stored])
            due = measured_readings(plan, sites, epochs)
            yield f"{strategy}: delivery", f"{(arrived & due).sum():,} of {due.sum():,}"


SCENARIOS = {run.__name__: run for run in (month, pilot, faults, grenoble, sparse)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("scenarios", nargs="*", default=list(SCENARIOS))
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    for scenario in given.scenarios:
        for name, figure in SCENARIOS[scenario](given.data, given.seed):
            print(f"{name:40} {figure}", flush=True)
