"""Fits the planner's energy model to the emulator's meters, and tests it on other networks.

    python -m benchmarks.energy [--networks N] [--first SEED]

Each network is a made-up building with random sensors in one to four slots. It prints how well the
constants in motepilot/workflows/energy.py predict them, and the constants that would fit them best.
"""

import argparse
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import nnls
from scipy.sparse import csgraph

from benchmarks import building
from motepilot.planning.scheduling.joint.energy import mean_currents
from motepilot.workflows.plans._energy import RADIO_MS, WORST_FITTED_ROUND_TRIP, tmote_energy
from motepilot_hil.network import MoteSpec, RigSpec
from motepilot_hil.plugin.trials import metered, running
from motepilot_protocol.commands import Command, Order
from motepilot_protocol.messages import SHIFT_EPOCHS, Role

SITES, EPOCHS_S = 26, (30, 120, 300)
# Link reports slow down 256 epochs after a command. 384 epochs are whole cycles of 1 to 4 slots.
SETTLING_EPOCHS, METERED_EPOCHS = 256 + 2 * SHIFT_EPOCHS, 384


@dataclass(frozen=True)
class Network:
    epoch_s: int
    round_trips: np.ndarray
    slots: list
    trees: list
    measured_ma: dict

    def predicted_ma(self, radio_ms):
        energy = tmote_energy(self.epoch_s, radio_ms)
        currents = mean_currents(energy, self.round_trips, self.slots, self.trees)
        return np.array([currents[site] for site in self.measured_ma])


def random_schedule(round_trips, count, rng):
    """Trees from shortest paths, with more or less dread of poor links and of hops."""
    usable = round_trips <= rng.uniform(3, WORST_FITTED_ROUND_TRIP)
    weights = np.where(usable, round_trips ** rng.uniform(0.3, 1.5) + rng.uniform(0, 4), 0)
    slots, trees = [], []
    for part in np.array_split(rng.permutation(np.arange(1, SITES)), count):
        shaken = weights * rng.uniform(1, 1.5, weights.shape)
        distances, onward = csgraph.dijkstra(shaken, indices=0, return_predecessors=True)
        sensors = [int(site) for site in part if np.isfinite(distances[site])][: rng.integers(3, 9)]
        tree = {}
        for site in sensors:
            while site:
                tree[site] = site = int(onward[site])
        slots.append(sensors)
        trees.append(dict(sorted(tree.items(), key=lambda edge: distances[edge[0]])))
    return slots, trees


def measure(seed):
    rng = np.random.default_rng(seed)
    reception = building.reception(building.scatter(SITES, rng) * rng.uniform(1.3, 2), rng)
    reception *= rng.uniform(rng.uniform(0.4, 1), 1, reception.shape)
    with np.errstate(divide="ignore"):
        round_trips = 1 / (reception * reception.T)
    epoch_s, count = EPOCHS_S[seed % len(EPOCHS_S)], 1 + seed % 4
    slots, trees = random_schedule(round_trips, count, rng)
    used = sorted({0}.union(*trees))
    spec = RigSpec(
        tuple(MoteSpec(str(site), site + 1, base=site == 0) for site in used),
        {(str(a), str(b)): reception[a, b] for a in used for b in used if reception[a, b]},
        epoch_s=epoch_s,
        seed=seed,
    )
    rota = [
        {1: Order(Role.RELAY)}
        | {
            s + 1: Order(Role.SENSOR if s in sensors else Role.RELAY, p + 1)
            for s, p in tree.items()
        }
        for sensors, tree in zip(slots, trees, strict=True)
    ]
    with running(spec) as (rig, collector):
        collector.run_epochs(20)
        command = Command({}, Role.RETIRED, epoch_s, shifts=rota)
        collector.command(command, within_s=100 * epoch_s)
        collector.run_epochs(SETTLING_EPOCHS)
        draws = metered(rig, collector, METERED_EPOCHS)
    measured = {site: draws[str(site)].current_ma for site in used[1:]}
    return Network(epoch_s, round_trips, slots, trees, measured)


def fitted(networks):
    """Least relative error. The model is linear in its constants."""
    nothing, rows, wanted = dict.fromkeys(RADIO_MS, 0.0), [], []
    for network in networks:
        floor, measured = network.predicted_ma(nothing), np.array([*network.measured_ma.values()])
        terms = [network.predicted_ma(nothing | {term: 1.0}) - floor for term in RADIO_MS]
        rows.append((np.array(terms) / measured).T)
        wanted.append(1 - floor / measured)
    constants, _ = nnls(np.vstack(rows), np.concatenate(wanted))
    return dict(zip(RADIO_MS, constants.round(1).tolist(), strict=True))


def judged(networks, radio_ms):
    errors, lives = [], []
    for network in networks:
        predicted, measured = network.predicted_ma(radio_ms), [*network.measured_ma.values()]
        errors += (predicted / measured - 1).tolist()
        lives.append(predicted.max() / max(measured) - 1)
    return (
        f"{np.sqrt(np.mean(np.square(errors))):.1%} rms over {len(errors)} motes; "
        f"lifetimes {min(lives):+.1%} to {max(lives):+.1%} of their predictions"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=12)
    parser.add_argument("--first", type=int, default=100, help="the constants came from 0 to 23")
    given = parser.parse_args()
    seeds = range(given.first, given.first + given.networks)
    networks = Parallel(n_jobs=-1)(map(delayed(measure), seeds))
    networks = [network for network in networks if network.measured_ma]
    print("The planner's constants:", judged(networks, RADIO_MS))
    print(f"The best for these, {(best := fitted(networks))}:", judged(networks, best))
