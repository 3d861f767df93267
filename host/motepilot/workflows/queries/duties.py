"""What the mote at each site of a plan does."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from motepilot.store.plans import Plan, Slot


@dataclass(frozen=True)
class Duty:
    """What the mote at a site does; in a schedule, during one slot."""

    slot: int | None
    """Counted from 1. None if the duty is the same at all times."""
    site: str
    role: str
    """ "sensor", "relay", "parked", or "base" for a base that does not sense."""
    base: bool
    parent: str | None
    cost: float | None
    """The predicted transmissions on the link to the parent."""


def duties(plan: Plan) -> list[Duty]:
    """The base, the sensors, the relays and the parked motes; tree by tree if there are several.

    Where the slots share one tree, a sensor has a duty for each slot in which it senses.
    """
    if plan.has_tree_per_slot:
        slots = enumerate(plan.slots, start=1)
        return [duty for number, slot in slots for duty in _duties(number, plan, slot)]
    found = []
    for duty in _duties(None, plan, plan.trees[0]):
        turns = [n for n, slot in enumerate(plan.slots, start=1) if duty.site in slot.sensors]
        found += [replace(duty, slot=number) for number in turns] or [duty]
    return found


def _duties(number: int | None, plan: Plan, tree: Slot) -> Iterator[Duty]:
    base, parents = plan.base, dict(tree.edges)
    costs = dict(zip((child for child, _ in tree.edges), tree.edge_costs, strict=False))
    roles = dict.fromkeys(tree.relays, "relay") | ({} if base is None else {base: "base"})
    roles |= dict.fromkeys(plan.parked, "parked") | dict.fromkeys(tree.sensors, "sensor")
    for site in dict.fromkeys((*(() if base is None else (base,)), *tree.sensors, *tree.relays)):
        yield Duty(number, site, roles[site], site == base, parents.get(site), costs.get(site))
