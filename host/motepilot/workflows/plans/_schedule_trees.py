"""The radio's part in a schedule: each slot's tree to the base, and the batteries' life."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motepilot import planning
from motepilot.motes import Settings
from motepilot.planning.scheduling.joint.energy import mean_currents
from motepilot.planning.scheduling.joint.planner import Trees
from motepilot.store.plans import Slot
from motepilot.wording import listed
from motepilot.workflows.plans._energy import WORST_FITTED_ROUND_TRIP, tmote_energy
from motepilot.workflows.plans.connect import named_links
from motepilot.workflows.plans.schedule_sources import Setting
from motepilot_protocol.commands import MAX_ORDERS
from motepilot_protocol.messages import MAX_SHIFTS

_DRAWS = 400


@dataclass(frozen=True)
class Life:
    """Predicted from fresh cells. None stands for no end: the base, on USB, does it all."""

    days: float | None
    most_days: float | None
    """No schedule of as many slots and that quality lives longer."""
    first_to_die: str | None
    currents_ma: dict[str, float]


def radio_of(setting: Setting, epoch_s: int, motes: int | None) -> planning.Radio | None:
    if setting.costs is None or setting.base is None:
        return None
    Settings(0, epoch_s=epoch_s)  # refuses an impossible length
    return planning.Radio(
        setting.costs,
        tmote_energy(epoch_s),
        base=setting.layout.indices([setting.base], "the base")[0],
        max_motes=motes,
        max_slots=MAX_SHIFTS,
        worst_round_trip=WORST_FITTED_ROUND_TRIP,
    )


def named_slots(found: planning.Schedule, setting: Setting) -> tuple[Slot, ...]:
    names, slots = setting.layout.names, []
    trees = found.trees.edges if found.trees else [()] * len(found.slots)
    for sensors, value, tree in zip(found.slots, found.values, trees, strict=True):
        edges, costs = named_links(tree, names, setting.costs)
        slot = Slot(
            sensors=tuple(names[site] for site in sensors),
            relays=tuple(names[site] for site in sorted(dict(tree).keys() - set(sensors))),
            edges=edges,
            edge_costs=costs,
            value=value,
        )
        slots.append(slot)
    return tuple(slots)


def life_of(found: planning.Schedule, setting: Setting, epoch_s: int) -> Life | None:
    if (trees := found.trees) is None:
        return None
    currents = {setting.layout.names[site]: ma for site, ma in trees.currents_ma.items()}
    return Life(
        days=_likely_days(found.slots, trees, setting, epoch_s) if currents else None,
        most_days=trees.most_days if math.isfinite(trees.most_days) else None,
        first_to_die=max(currents, key=currents.__getitem__, default=None),
        currents_ma=currents,
    )


def _likely_days(
    slots: Sequence[Sequence[int]], trees: Trees, setting: Setting, epoch_s: int
) -> float:
    """The median over what the links may truly cost.

    A good schedule has many motes drain alike, so the first to die is the one whose links were
    most overrated. The estimates alone would promise too much.
    """
    if setting.costs is None or setting.doubts is None:
        return trees.lifetime_days
    energy, rng = tmote_energy(epoch_s), np.random.default_rng(0)
    parents = [dict(tree) for tree in trees.edges]
    links = tuple(np.unique([edge for tree in trees.edges for edge in tree], axis=0).T)
    ways = links, links[::-1]
    expected = np.prod([np.maximum(setting.costs[way], 1) for way in ways], axis=0)
    doubts = np.sum([setting.doubts[way] for way in ways], axis=0)
    trips, highest = np.empty(setting.costs.shape), []
    for _ in range(_DRAWS):
        trips[links] = np.maximum(expected * rng.lognormal(-doubts / 2, np.sqrt(doubts)), 1)
        highest.append(max(mean_currents(energy, trips, slots, parents).values()))
    return min(energy.days(float(np.median(highest))), trees.lifetime_days)


def radio_warnings(found: planning.Schedule, setting: Setting) -> tuple[str, ...]:
    if (trees := found.trees) is None or (costs := setting.costs) is None:
        return ()
    names, warnings = setting.layout.names, []
    if trees.out_of_reach:
        warnings.append(
            f"no good path leads to the base from {listed(names[s] for s in trees.out_of_reach)}, "
            "so no sensor was placed there. Add sites between them, or use --require."
        )
    if poor := {
        f"{names[child]} to {names[parent]}": None
        for tree in trees.edges
        for child, parent in tree
        if costs[child, parent] * costs[parent, child] > WORST_FITTED_ROUND_TRIP
    }:
        warnings.append(
            f"the link from {listed(poor)} is so poor that readings may be late and the lifetime "
            "is a guess. Add a site along it."
        )
    orders = sum(len(tree) + 1 for tree in trees.edges)
    if len(trees.edges) > MAX_SHIFTS or orders > MAX_ORDERS:
        warnings.append(
            f"motes cannot take this schedule: it has {len(trees.edges)} slots with {orders} motes "
            f"in their trees, and they hold {MAX_SHIFTS} and {MAX_ORDERS}. Ask for fewer."
        )
    return tuple(warnings)
