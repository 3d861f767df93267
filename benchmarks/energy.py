"""Fits the energy model to the emulator's meters, and tests it on other networks.

    python -m benchmarks.energy [--sparse] [--networks N] [--first SEED] [--jobs N]

Each network is a made-up building with random sensors and trees. They run fixed plans and schedules
with a tree for each slot or, with --sparse, check-ups, turns on one tree and on-change. It prints
how well the model's constants predict them, and the constants that would fit them best.
"""

import argparse
from dataclasses import dataclass, replace

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import nnls
from scipy.sparse import csgraph

from benchmarks import building
from motepilot.store.plans import Plan, Slot
from motepilot.workflows.network._orders import command_for
from motepilot.workflows.plans._energy import RADIO_MS, WORST_FITTED_ROUND_TRIP, predict_lifetime
from motepilot.workflows.plans._sparse_energy import SPARSE_RADIO_MS
from motepilot_hil import ROOM_VALUES, Trace
from motepilot_hil.network import MoteSpec, RigSpec
from motepilot_hil.plugin.trials import metered, running
from motepilot_protocol.messages import SHIFT_EPOCHS

SITES, EPOCHS_S, SPARSE_EPOCHS_S = 26, (30, 120, 300), (30, 60, 120, 600)
# Link reports slow down 256 epochs after a command. 384 epochs are whole cycles of 1 to 4 slots.
SETTLING_EPOCHS, METERED_EPOCHS = 256 + 2 * SHIFT_EPOCHS, 384
_PILOT_EPOCHS = 20


@dataclass(frozen=True)
class Network:
    plan: Plan
    round_trips: dict
    messages_per_day: dict
    measured_ma: dict

    def predicted_ma(self, radio_ms):
        given = {"round_trips": self.round_trips, "messages_per_day": self.messages_per_day}
        currents = predict_lifetime(self.plan, radio_ms=radio_ms, **given).currents_ma
        return np.array([currents[site] for site in self.measured_ma])


def random_slots(round_trips, count, rng, sizes=(3, 9)):
    """Trees from shortest paths, with more or less dread of poor links and of hops."""
    usable = round_trips <= rng.uniform(3, WORST_FITTED_ROUND_TRIP)
    weights = np.where(usable, round_trips ** rng.uniform(0.3, 1.5) + rng.uniform(0, 4), 0)
    for part in np.array_split(rng.permutation(np.arange(1, SITES)), count):
        shaken = weights * rng.uniform(1, 1.5, weights.shape)
        distances, onward = csgraph.dijkstra(shaken, indices=0, return_predecessors=True)
        sensors = [int(site) for site in part if np.isfinite(distances[site])][
            : rng.integers(*sizes)
        ]
        tree = {}
        for site in sensors:
            while site:
                tree[site] = site = int(onward[site])
        edges = sorted(tree.items(), key=lambda edge: distances[edge[0]])
        yield Slot(
            sensors=tuple(map(str, sensors)),
            relays=tuple(str(site) for site in tree if site not in sensors),
            edges=tuple((str(child), str(parent)) for child, parent in edges),
            edge_costs=tuple(round_trips[edge] ** 0.5 for edge in edges),
            value=0.0,
        )


def plan_of(tree, **fields):
    """A plan that is only to be run, rooted at the site "0"."""
    shape = {key: getattr(tree, key) for key in ("sensors", "relays", "edges", "edge_costs")}
    unjudged = {"information": 0.0, "cost": 0.0, "bound": None, "optimal": False, "method": ""}
    return Plan(base="0", **shape | unjudged | fields)


def random_schedule(round_trips, seed, rng):
    slots = tuple(random_slots(round_trips, 1 + seed % 4, rng))
    sensors = {site: None for slot in slots for site in slot.sensors}
    relays = {site: None for slot in slots for site in slot.relays if site not in sensors}
    everyone = Slot(sensors=tuple(sensors), relays=tuple(relays), value=0.0)
    return plan_of(everyone, slots=slots, epoch_s=EPOCHS_S[seed % len(EPOCHS_S)])


def random_sparse_plan(round_trips, seed, rng):
    [tree] = random_slots(round_trips, 1, rng, sizes=(4, 20))
    plan = plan_of(tree, epoch_s=SPARSE_EPOCHS_S[seed % len(SPARSE_EPOCHS_S)])
    if seed % 3 == 0:
        parts = np.array_split(tree.sensors, rng.integers(2, 5))
        slots = tuple(Slot(sensors=tuple(part.tolist()), value=0.0) for part in parts)
        return replace(plan, slots=slots, shift_epochs=int(rng.choice([1, 1, 2, 8])))
    if seed % 3 == 1:
        kept = set(tree.sensors[: len(tree.sensors) // 3])
        for child, parent in reversed(tree.edges):
            kept |= {parent} if child in kept else set()
        return replace(
            plan,
            strategy="check-ups",
            sensors=tuple(site for site in tree.sensors if site in kept),
            relays=tuple(site for site in tree.relays if site in kept),
            parked=tuple(child for child, _ in tree.edges if child not in kept),
            check_up_epochs=int(rng.choice([12, 24, 32, 48])),
        )
    thresholds = {"temperature": rng.uniform(0.1, 1)}
    return replace(plan, strategy="on-change", thresholds=thresholds, heartbeat_epochs=48)


def measure(seed, sparse):
    rng = np.random.default_rng(seed)
    reception = building.reception(building.scatter(SITES, rng) * rng.uniform(1.3, 2), rng)
    reception *= rng.uniform(rng.uniform(0.4, 1), 1, reception.shape)
    with np.errstate(divide="ignore"):
        round_trips = 1 / (reception * reception.T)
    plan = (random_sparse_plan if sparse else random_schedule)(round_trips, seed, rng)
    used, epoch_s = sorted(map(int, plan.sites)), plan.epoch_s
    spec = RigSpec(
        tuple(MoteSpec(str(site), site + 1, base=site == 0) for site in used),
        {(str(a), str(b)): reception[a, b] for a in used for b in used if reception[a, b]},
        epoch_s=epoch_s,
        seed=seed,
    )
    with running(spec) as (rig, collector):
        if plan.thresholds:
            rig.emulator.replay(_wandering(plan.sites, rng), start_s=0, step_s=epoch_s)
        collector.run_epochs(_PILOT_EPOCHS)
        command = command_for(plan, {str(site): site + 1 for site in used}, epoch_s)
        collector.command(command, within_s=100 * epoch_s)
        collector.run_epochs(SETTLING_EPOCHS)
        before = {mote.name: len(collector.stored_samples(mote)) for mote in rig.motes}
        draws = metered(rig, collector, METERED_EPOCHS)
        days = METERED_EPOCHS * epoch_s / building.DAY_S
        sent = {
            m.name: (len(collector.stored_samples(m)) - before[m.name]) / days for m in rig.motes
        }
    trips = {(a, b): round_trips[int(a), int(b)] for tree in plan.trees for a, b in tree.edges}
    return Network(plan, trips, sent, {site: draws[site].current_ma for site in plan.sites[1:]})


def _wandering(sites, rng):
    shape = (SETTLING_EPOCHS + METERED_EPOCHS + 200, len(sites))
    values = {name: np.full(shape, value) for name, value in ROOM_VALUES.items()}
    values["temperature"] += np.cumsum(rng.normal(size=shape), axis=0) * rng.uniform(
        0, 0.3, len(sites)
    )
    return Trace(sites, values)


def fitted(networks, terms):
    """Least relative error. The model is linear in its constants."""
    nothing, rows, wanted = dict.fromkeys(terms, 0.0), [], []
    for network in networks:
        floor, measured = network.predicted_ma(nothing), np.array([*network.measured_ma.values()])
        columns = [network.predicted_ma(nothing | {term: 1.0}) - floor for term in terms]
        rows.append((np.array(columns) / measured).T)
        wanted.append(1 - floor / measured)
    constants, _ = nnls(np.vstack(rows), np.concatenate(wanted))
    return dict(zip(terms, constants.round(1).tolist(), strict=True))


def judged(networks, radio_ms):
    errors, highest = [], []
    for network in networks:
        predicted, measured = network.predicted_ma(radio_ms), [*network.measured_ma.values()]
        errors += (predicted / measured - 1).tolist()
        highest.append(predicted.max() / max(measured) - 1)
    return (
        f"{np.sqrt(np.mean(np.square(errors))):.1%} rms over {len(errors)} motes; "
        f"the busiest mote's current is predicted {min(highest):+.1%} to {max(highest):+.1%} off"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sparse", action="store_true")
    parser.add_argument("--networks", type=int, default=12)
    parser.add_argument("--first", type=int, default=100, help="the constants came from 0 to 23")
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    seeds = range(given.first, given.first + given.networks)
    networks = Parallel(n_jobs=given.jobs)(delayed(measure)(seed, given.sparse) for seed in seeds)
    networks = [network for network in networks if network.measured_ma]
    constants = SPARSE_RADIO_MS if given.sparse else RADIO_MS
    print("The model's constants:", judged(networks, constants))
    print(f"The best for these, {(best := fitted(networks, constants))}:", judged(networks, best))
