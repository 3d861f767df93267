"""A plan's sites and trees as the command that the motes at those sites are to get."""

from collections.abc import Mapping

from motepilot.store import Plan
from motepilot.store.plans import Slot
from motepilot.workflows.network.sampling import is_sparse
from motepilot_protocol.commands import Command, Order
from motepilot_protocol.messages import Role
from motepilot_protocol.sampling import Sampling


def command_for(plan: Plan, mote_at: Mapping[str, int], epoch_s: int) -> Command:
    trees = tuple(_orders(plan, tree, mote_at) for tree in plan.trees)
    if plan.has_tree_per_slot:
        return Command({}, Role.RETIRED, epoch_s, shifts=trees)
    sampling = Sampling(
        slots=[{mote_at[site] for site in slot.sensors} for slot in plan.slots],
        shift_epochs=plan.shift_epochs,
        check_up_epochs=plan.check_up_epochs or 0,
        thresholds=plan.thresholds,
        heartbeat_epochs=plan.heartbeat_epochs or 0,
    )
    return Command(trees[0], Role.RETIRED, epoch_s, sampling=sampling if is_sparse(plan) else None)


def _orders(plan: Plan, tree: Slot, mote_at: Mapping[str, int]) -> dict[int, Order]:
    """Parents come before their children, and parked motes last."""
    parents, sites = {child: mote_at[parent] for child, parent in tree.edges}, [plan.sites[0]]
    for site in sites:  # grows as it is read
        sites += [child for child, parent in tree.edges if parent == site]
    roles = dict.fromkeys(tree.sensors, Role.SENSOR) | dict.fromkeys(plan.parked, Role.PARKED)
    return {
        mote_at[site]: Order(roles.get(site, Role.RELAY), parents.get(site))
        for site in sorted(sites, key=lambda site: site in plan.parked)
    }
