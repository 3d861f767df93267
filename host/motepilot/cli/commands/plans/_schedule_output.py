"""A schedule as text and as JSON."""

from typing import TYPE_CHECKING

from motepilot.cli import output

if TYPE_CHECKING:
    from motepilot.workflows.plans.schedule import Scheduled


def summary(scheduled: "Scheduled") -> dict[str, object]:
    found, impacts = scheduled.schedule, scheduled.mean_impacts
    return {
        "slots": [slot.sensors for slot in scheduled.slots],
        "values": found.values,
        "minimum": found.minimum,
        "bound": found.bound,
        "optimal": found.optimal,
        **({"mean_impact": max(impacts), "mean_impacts": impacts} if impacts else {}),
        "sensors": scheduled.sensors,
        "together": found.together,
        "score": found.score,
        "lifetime": found.lifetime,
        "quality": found.quality,
        "most_slots": found.most_slots,
        **_trees(scheduled),
        "objective": scheduled.request.objective,
        "method": found.method,
        "channels": scheduled.setting.channels,
        "name": scheduled.name,
        "path": scheduled.path,
        "warnings": scheduled.warnings,
    }


def _trees(scheduled: "Scheduled") -> dict[str, object]:
    if (life := scheduled.life) is None:
        return {}
    return {
        "base": scheduled.setting.base,
        "relays": scheduled.relays,
        "trees": [
            {"relays": slot.relays, "edges": slot.edges, "edge_costs": slot.edge_costs}
            for slot in scheduled.slots
        ],
        "cost": scheduled.cost,
        "epoch_s": scheduled.request.epoch_s,
        "lifetime_days": life.days,
        "most_days": life.most_days,
        "first_to_die": life.first_to_die,
        "currents_ma": life.currents_ma,
    }


def print_schedule(scheduled: "Scheduled") -> None:
    found, impacts, cell = scheduled.schedule, scheduled.mean_impacts, output.cell
    if found.optimal:
        proof = "no schedule scores more" if found.trees else "this schedule is optimal"
    elif found.bound is None:
        proof = "none is proven"
    else:
        proof = f"no schedule of as many slots scores more than {cell(found.bound)}"
    limit = f", which at most {found.most_slots} slots can each reach" if found.most_slots else ""
    facts = {
        f"Sensors ({len(found.sensors)})": scheduled.sensors,
        f"Relays ({len(scheduled.relays)})": scheduled.relays or None,
        "Base": scheduled.setting.base if scheduled.life else None,
        "Channel": scheduled.setting.channels or None,
        "Objective": scheduled.request.objective,
        "Required quality": None if found.quality is None else cell(found.quality) + limit,
        "Worst slot": found.minimum,
        "Its mean impact": max(impacts, default=None),
        "All on at once": found.together,
        "Score": None if scheduled.request.trade_off == 1 else found.score,
        "Lifetime": _lifetime(scheduled),
        "Cost of a slot's tree": scheduled.cost,
        "Bound": proof,
        "Method": found.method,
        "Saved as": scheduled.path,
    }
    output.print_facts({label: fact for label, fact in facts.items() if fact is not None})
    output.say()
    columns = ("slot", "value", "sensors", "relays")[: 4 if scheduled.life else 3]
    rows = ((n, s.value, s.sensors, s.relays) for n, s in enumerate(scheduled.slots, start=1))
    output.print_table(columns, (row[: len(columns)] for row in rows))


def _lifetime(scheduled: "Scheduled") -> str:
    if (life := scheduled.life) is None:
        times = output.cell(scheduled.schedule.lifetime)
        return f"{times} times that of a sensor that never sleeps"
    if life.days is None:
        return "no battery is needed: the base does it all"
    epoch_s = scheduled.request.epoch_s
    return f"{life.days:,.0f} days at {epoch_s} s epochs, until {life.first_to_die} runs out"
