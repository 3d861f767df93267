"""The radio's work under check-ups, turns and on-change, where all motes wake together."""

import math
from collections.abc import Mapping

import numpy as np

from motepilot.store import Plan
from motepilot.workflows.network.sampling import measured_readings
from motepilot_protocol import messages
from motepilot_protocol.messages import REPORTING_WAKES, WAKE_EPOCHS

# Milliseconds of radio time for each unit of `radio_work`, fitted by benchmarks/energy.py.
SPARSE_RADIO_MS = {
    "wakes": 55.5,
    "beacons": 5.2,
    "kiloseconds_asleep": 23.5,
    "contacts": 7.4,
    "contact_tries": 16.9,
    "kilobytes_sent": 40.9,
    "visit_tries": 19.8,
    "kilobytes_received": 49.9,
}

_MOST_WAKES = 960  # a longer cycle is judged by its beginning
_MOST_HEARD = 12  # the beacons in a usual link report
_RADIO_SLOTS = 4
_HEADER = messages.RECORD_HEADER.size


def radio_work(
    plan: Plan,
    epoch_s: float,
    sending: Mapping[str, float],
    round_trips: Mapping[tuple[str, str], float],
) -> dict[str, dict[str, float]]:
    """By site, how much of each term of `SPARSE_RADIO_MS` falls to a mean epoch.

    `sending` is the share of its measurements that each sensor sends. A contact is one waking of
    the radio to send to the parent, which for the parent is a visit. Both last longer on a poor
    link, and a mote wakes the earlier the longer it has slept, since its clock drifts.
    """
    sites = plan.sites
    column = {site: at for at, site in enumerate(sites)}
    wakes = WAKE_EPOCHS * np.arange(_wakes_in_cycle(plan))
    parked = np.array([site in plan.parked for site in sites])
    awake = _follows(wakes, plan.check_up_epochs)[:, None] | ~parked
    reports = _follows(wakes, REPORTING_WAKES * (plan.check_up_epochs or 0))[:, None] | np.outer(
        _follows(wakes, REPORTING_WAKES * WAKE_EPOCHS), ~parked
    )
    since_last = np.stack([measured_readings(plan, sites, wakes - i) for i in range(WAKE_EPOCHS)])
    chances = since_last * np.array([sending.get(site, 1.0) for site in sites])
    beacons = awake.sum(axis=1, keepdims=True)
    report_bytes = 2 * _HEADER + messages.EXTENDED_STATUS.largest_size + messages.LINK_REPORT.size
    report_bytes += messages.HEARD.size * np.minimum(beacons - 1, _MOST_HEARD)

    # What each mote has of its own in each wake; its descendants' is added from the leaves up.
    load = chances.sum(axis=0) * (_HEADER + messages.SPARSE_READING.size) + reports * report_bytes
    idle = np.prod(1 - chances, axis=0) * ~reports
    occasions = 1 - idle
    work = {site: dict.fromkeys(SPARSE_RADIO_MS, 0.0) for site in sites}
    for child, parent in _leaves_first(plan):
        at, above, tries = column[child], column[parent], round_trips[child, parent]
        # What a mote has to pass on comes in parts, and it has only so many chances in a wake.
        busy = 1 - idle[:, at]
        more = (_RADIO_SLOTS - 1) * -np.expm1((busy - occasions[:, at]) / (2 * _RADIO_SLOTS))
        contacts, kilobytes = float(np.mean(busy + more)), float(load[:, at].mean()) / 1000
        work[child] |= {
            "wakes": float(awake[:, at].mean()),
            "beacons": float(np.mean(awake[:, at] * beacons[:, 0])),
            "kiloseconds_asleep": WAKE_EPOCHS * epoch_s / 1000,
            "contacts": contacts,
            "contact_tries": contacts * tries,
            "kilobytes_sent": kilobytes * tries,
        }
        work[parent]["visit_tries"] += contacts * tries
        work[parent]["kilobytes_received"] += kilobytes * tries
        load[:, above] += load[:, at]
        idle[:, above] *= idle[:, at]
        occasions[:, above] += occasions[:, at]
    return {
        site: {term: amount / WAKE_EPOCHS for term, amount in work[site].items()}
        for site in sites[1:]
    }


def _wakes_in_cycle(plan: Plan) -> int:
    periods = (REPORTING_WAKES * WAKE_EPOCHS, REPORTING_WAKES * (plan.check_up_epochs or 1))
    epochs = math.lcm(*periods, len(plan.slots) * plan.shift_epochs or 1)
    return min(epochs // WAKE_EPOCHS, _MOST_WAKES)


def _follows(wakes: np.ndarray, period: int | None) -> np.ndarray:
    """Whether each wake is the first from a multiple of the period on."""
    return wakes % period < WAKE_EPOCHS if period else np.zeros(len(wakes), bool)


def _leaves_first(plan: Plan) -> list[tuple[str, str]]:
    edges, reached = [], [plan.sites[0]]
    for site in reached:  # grows as it is read
        edges += (below := [edge for edge in plan.edges if edge[1] == site])
        reached += [child for child, _ in below]
    return edges[::-1]
