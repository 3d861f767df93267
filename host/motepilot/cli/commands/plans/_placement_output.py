"""A placement, for people and as JSON."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from motepilot.cli import output

if TYPE_CHECKING:
    from motepilot.workflows.plans.place import Placed


def summary(placed: "Placed") -> dict[str, object]:
    keys = asdict(placed.plan) | {"path": placed.path, "warnings": placed.warnings}
    if placed.harm is not None:
        keys |= {"information": None, "value": None, **asdict(placed.harm)}
    return keys


def print_placed(placed: "Placed") -> None:
    plan = placed.plan
    facts = {
        f"Sensors ({len(plan.sensors)})": plan.sensors,
        f"Relays ({len(plan.relays)})": None if plan.cost is None else plan.relays,
        "Base": plan.base,
        "Channel": plan.channels or None,
        **_worth(placed),
        "Cost": None if plan.cost is None else f"{output.cell(plan.cost)} expected transmissions",
        "Price": plan.price,
        "Bound": _proof(placed),
        "Method": plan.method,
        "Gains evaluated": plan.evaluations,
        "Saved as": placed.path,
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


def _worth(placed: "Placed") -> dict[str, object]:
    plan, harm = placed.plan, placed.harm
    if harm is not None:
        return {
            "Mean impact": harm.mean_impact,
            "With no sensor": harm.unwatched_impact,
            "Detected": f"{harm.detected:.1%} of outbreaks",
        }
    plain = math.isclose(plan.value or 0.0, plan.information)
    return {
        "Information": f"{output.cell(plan.information)} nats",
        f"Objective ({plan.request['objective']})": None if plain else plan.value,
    }


def _proof(placed: "Placed") -> str:
    plan, bound = placed.plan, output.cell(placed.plan.bound)
    if plan.optimal:
        return "this plan is optimal"
    if plan.bound is None:
        return "none is proven"
    if plan.request["quota"] is not None or plan.request["quota_nats"] is not None:
        return (
            f"no plan costs less than {bound}{'' if plan.price is None else ', its price included'}"
        )
    if placed.harm is not None:
        return f"no plan has a mean impact below {bound}"
    return f"no plan reaches more than {bound}"
