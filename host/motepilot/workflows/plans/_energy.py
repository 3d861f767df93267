"""What a plan costs a Tmote Sky that runs Motepilot's image, and how long its cells last."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from motepilot.errors import InputError
from motepilot.planning import Energy
from motepilot.store import Plan
from motepilot.workflows.network.sampling import is_sparse
from motepilot.workflows.plans._sparse_energy import SPARSE_RADIO_MS, radio_work
from motepilot_protocol.energy import (
    CUT_OFF_V,
    FRESH_V,
    SELF_DISCHARGE_MA,
    charge_left_mah,
    days_left,
    mean_current_ma,
)

# Milliseconds of radio time in an epoch, fitted to the emulator's meters by benchmarks/energy.py.
RADIO_MS = {
    "resting": 5.9,
    "awake": 67.6,
    "per_beacon": 5.7,
    "per_try": 2.2,
    "sending": 3.9,
    "receiving": 5.2,
}
# By the bytes of their records.
_RELAY_LOAD = 0.45
# Expected transmissions until one is acknowledged. The fit does not reach beyond.
WORST_FITTED_ROUND_TRIP = 16.0
_DAY_S = 86_400


def tmote_energy(epoch_s: float, radio_ms: Mapping[str, float] = RADIO_MS) -> Energy:
    """For `motepilot.planning.Radio`: two fresh AA cells, and one reading in each epoch."""
    asleep = mean_current_ma(0.0, epoch_s, sampling=0.0)
    per_ms = mean_current_ma(0.001 / epoch_s, epoch_s, sampling=0.0) - asleep
    radio = {term: per_ms * ms for term, ms in radio_ms.items()}
    return Energy(
        resting=asleep + radio.pop("resting"),
        awake=asleep + radio.pop("awake"),
        sensing=mean_current_ma(0.0, epoch_s) - asleep,
        relay_load=_RELAY_LOAD,
        charge_mah=charge_left_mah(FRESH_V) - charge_left_mah(CUT_OFF_V),
        self_discharge=SELF_DISCHARGE_MA,
        **radio,
    )


@dataclass(frozen=True)
class Lifetime:
    days: float | None
    """From fresh cells until the first dies. None if the base, on USB, does it all."""
    first_to_die: str | None
    currents_ma: dict[str, float]
    """By site, as a meter would show them. The cells' self-discharge comes on top."""


def predict_lifetime(
    plan: Plan,
    epoch_s: float | None = None,
    *,
    messages_per_day: float | Mapping[str, float] | None = None,
    round_trips: Mapping[tuple[str, str], float] | None = None,
    radio_ms: Mapping[str, float] | None = None,
) -> Lifetime:
    """For any strategy, once the network has settled. `epoch_s` defaults to the plan's.

    On change, `messages_per_day` is what each sensor sends, heartbeats included; without it every
    reading is taken to be sent. `round_trips` gives, by (child, parent), the expected
    transmissions until one is acknowledged. Without it, both ways count as the link's worse one.
    """
    epoch_s = epoch_s or plan.epoch_s or plan.request.get("epoch_s")
    if epoch_s is None or plan.base is None or plan.cost is None:
        raise InputError("A lifetime needs a tree to the base, and the length of an epoch.")
    trips = {
        edge: max(cost, 1.0) ** 2
        for tree in plan.trees
        for edge, cost in zip(tree.edges, tree.edge_costs, strict=True)
    } | dict(round_trips or {})
    if is_sparse(plan):
        sending = _shares_sent(plan, epoch_s, messages_per_day)
        currents = _sparse_currents(plan, epoch_s, sending, trips, radio_ms or SPARSE_RADIO_MS)
    else:
        currents = _steady_currents(plan, tmote_energy(epoch_s, radio_ms or RADIO_MS), trips)
    first = max(currents, key=currents.__getitem__, default=None)
    return Lifetime(None if first is None else days_left(FRESH_V, currents[first]), first, currents)


def _steady_currents(
    plan: Plan, energy: Energy, round_trips: Mapping[tuple[str, str], float]
) -> dict[str, float]:
    row, trips = {site: at for at, site in enumerate(plan.sites)}, np.ones((len(plan.sites),) * 2)
    for child, parent in (edge for tree in plan.trees for edge in tree.edges):
        trips[row[child], row[parent]] = round_trips[child, parent]
    sensors = [{row[site] for site in tree.sensors} for tree in plan.trees]
    edges = [tuple((row[a], row[b]) for a, b in tree.edges) for tree in plan.trees]
    return {plan.sites[at]: ma for at, ma in energy.currents(trips, sensors, edges).items()}


def _shares_sent(
    plan: Plan, epoch_s: float, messages_per_day: float | Mapping[str, float] | None
) -> dict[str, float]:
    if messages_per_day is None or not plan.heartbeat_epochs:
        return {}
    if not isinstance(messages_per_day, Mapping):
        messages_per_day = dict.fromkeys(plan.sensors, messages_per_day)
    least = 1 / plan.heartbeat_epochs
    return {
        site: min(max(n * epoch_s / _DAY_S, least), 1.0) for site, n in messages_per_day.items()
    }


def _sparse_currents(
    plan: Plan,
    epoch_s: float,
    sending: Mapping[str, float],
    round_trips: Mapping[tuple[str, str], float],
    radio_ms: Mapping[str, float],
) -> dict[str, float]:
    def measuring(site: str) -> float:
        if site in plan.parked:
            return 1 / (plan.check_up_epochs or 1)
        slots = [slot.sensors for slot in plan.slots] or [plan.sensors]
        return sum(site in sensors for sensors in slots) / len(slots)

    return {
        site: mean_current_ma(
            sum(radio_ms[term] * amount for term, amount in work.items()) / 1000 / epoch_s,
            epoch_s,
            measuring(site),
        )
        for site, work in radio_work(plan, epoch_s, sending, round_trips).items()
    }
