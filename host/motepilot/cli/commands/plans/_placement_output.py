"""A placement as text."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from motepilot.cli import output

if TYPE_CHECKING:
    from motepilot.workflows.plans.place import Placed


def print_placed(plan: "Placed") -> None:
    from motepilot.workflows.goals.phrases import promised

    days = (
        plan.lifetime_days and f"{plan.lifetime_days:,.0f} days at {plan.lifetime_epoch_s} s epochs"
    )
    facts = {
        f"Sensors ({len(plan.sensors)})": plan.sensors,
        f"Relays ({len(plan.relays)})": None if plan.cost is None else plan.relays,
        "Base": plan.base,
        "Channel": plan.channels or None,
        "Expected error": promised(plan.promises),
        **_worth(plan),
        "Cost": None if plan.cost is None else f"{output.cell(plan.cost)} expected transmissions",
        "Price": plan.price,
        "Depth in hops": plan.depth,
        "Lifetime": days and f"{days}, until the first battery dies",
        "Bound": _proof(plan),
        "Method": plan.method,
        "Gains evaluated": plan.evaluations,
        "Saved as": plan.path,
    }
    output.print_facts({label: fact for label, fact in facts.items() if fact is not None})
    print_tree(plan.edges, plan.edge_costs, plan.sensors)
    if plan.spare_edges:
        output.say()
        spares = zip(plan.spare_edges, plan.spare_costs, strict=True)
        output.print_table(("spare link", "to", "cost"), ((*ends, cost) for ends, cost in spares))


def print_tree(
    edges: Sequence[tuple[str, str]], costs: Sequence[float], sensors: Sequence[str]
) -> None:
    if edges:
        output.say()
        output.print_table(
            ("site", "role", "sends to", "cost"),
            (
                (child, "sensor" if child in sensors else "relay", parent, cost)
                for (child, parent), cost in zip(edges, costs, strict=True)
            ),
        )


def _worth(plan: "Placed") -> dict[str, object]:
    if "mean_impact" in (harm := vars(plan)):
        return {
            "Mean impact": harm["mean_impact"],
            "With no sensor": harm["unwatched_impact"],
            "Detected": f"{harm['detected']:.1%} of outbreaks",
        }
    plain = math.isclose(plan.value or 0.0, plan.information)
    return {
        "Information": f"{output.cell(plan.information)} nats",
        f"Objective ({plan.request['objective']})": None if plain else plan.value,
    }


def _proof(plan: "Placed") -> str:
    bound = output.cell(plan.bound)
    if plan.optimal:
        return "this plan is optimal"
    if plan.bound is None:
        return "none is proven"
    if plan.request["quota"] is not None or plan.request["quota_nats"] is not None:
        return (
            f"no plan costs less than {bound}{'' if plan.price is None else ', its price included'}"
        )
    if "mean_impact" in vars(plan):
        return f"no plan has a mean impact below {bound}"
    return f"no plan reaches more than {bound}"
