"""The radio's part in a plan: the trees to the base, and the batteries' life."""

from collections.abc import Callable, Sequence

import numpy as np

from motepilot import planning
from motepilot.errors import InputError
from motepilot.motes import Settings
from motepilot.store.plans import Slot
from motepilot.wording import listed
from motepilot.workflows.plans._energy import WORST_FITTED_ROUND_TRIP, tmote_energy
from motepilot.workflows.plans.connect import named_links
from motepilot.workflows.plans.sources import Setting
from motepilot_protocol.commands import MAX_ORDERS
from motepilot_protocol.messages import MAX_SHIFTS

_DRAWS = 400


def epoch_of(setting: Setting, asked: int | None) -> int | None:
    """The seconds on which the lifetime is reckoned; None if there is no tree to a base."""
    if setting.costs is not None and setting.base is not None:
        return Settings(0, epoch_s=setting.epoch_s if asked is None else asked).epoch_s
    if asked is not None:
        raise InputError(
            "--epoch is for the lifetime of a plan with trees to a base.\n"
            "Leave it out, or give --costs and --base, or a project with a link model."
        )
    return None


def radio_of(setting: Setting, epoch_s: int | None, motes: int | None) -> planning.Radio | None:
    if epoch_s is None or setting.costs is None or setting.base_row is None:
        return None
    return planning.Radio(
        setting.costs,
        tmote_energy(epoch_s),
        base=setting.base_row,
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


def likely_days(
    slots: Sequence[Sequence[int]],
    trees: Sequence[tuple[tuple[int, int], ...]],
    setting: Setting,
    epoch_s: int,
) -> float | None:
    """None if the base does it all."""
    if setting.costs is None or not (links := sorted({edge for tree in trees for edge in tree})):
        return None
    energy = tmote_energy(epoch_s)

    def days(round_trips: Sequence[float]) -> float:
        by_link = dict(zip(links, round_trips, strict=True))
        return energy.days(max(energy.currents(by_link, slots, trees).values()))

    return median_life(days, links, setting)


def median_life(
    days: Callable[[Sequence[float]], float],
    links: Sequence[tuple[int, int]],
    setting: Setting,
    draws: int = _DRAWS,
) -> float:
    """The median of `days` over what the round trips of these links may truly be.

    A good plan has many motes drain alike, so the first to die is the one whose links were most
    overrated. The estimates alone would promise too much.
    """
    assert setting.costs is not None
    ends = tuple(np.transpose(links))
    expected = np.maximum(setting.costs[ends], 1) * np.maximum(setting.costs[ends[::-1]], 1)
    if setting.doubts is None:
        return days(expected.tolist())
    doubts, rng = setting.doubts[ends] + setting.doubts[ends[::-1]], np.random.default_rng(0)
    factors = rng.lognormal(-doubts / 2, np.sqrt(doubts), (draws, len(links)))
    lives = [days(draw) for draw in np.maximum(expected * factors, 1).tolist()]
    return min(days(expected.tolist()), float(np.median(lives)))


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
