"""A schedule as text."""

from typing import TYPE_CHECKING

from motepilot.cli import output

if TYPE_CHECKING:
    from motepilot.workflows.plans.schedule import Scheduled


def print_schedule(found: "Scheduled") -> None:
    from motepilot.workflows.goals.phrases import promised

    more, cell = vars(found), output.cell
    trees, relays = more.get("trees"), more.get("relays", ())
    if found.optimal:
        proof = "no schedule scores more" if trees else "this schedule is optimal"
    elif found.bound is None:
        proof = "none is proven"
    else:
        proof = f"no schedule of as many slots scores more than {cell(found.bound)}"
    limit = f", which at most {found.most_slots} slots can each reach" if found.most_slots else ""
    facts = {
        f"Sensors ({len(found.sensors)})": found.sensors,
        f"Relays ({len(relays)})": relays or None,
        "Base": more.get("base"),
        "Channel": found.channels or None,
        "Expected error": promised(found.promises),
        "Objective": found.objective,
        "Required quality": None if found.quality is None else cell(found.quality) + limit,
        "Worst slot": found.minimum,
        "Its mean impact": more.get("mean_impact"),
        "All on at once": found.together,
        "Score": None if found.score == found.minimum else found.score,
        "Lifetime": _lifetime(found),
        "Cost of a slot's tree": more.get("cost"),
        "Depth in hops": more.get("depth"),
        "Single points of failure": more.get("weak_points") or None,
        "Bound": proof,
        "Method": found.method,
        "Saved as": found.path,
    }
    output.print_facts({label: fact for label, fact in facts.items() if fact is not None})
    output.say()
    columns = {
        "slot": range(1, len(found.slots) + 1),
        "value": found.values,
        "sensors": found.slots,
    }
    if trees:
        columns["relays"] = [tree["relays"] for tree in trees]
    output.print_table(list(columns), zip(*columns.values(), strict=True))


def _lifetime(found: "Scheduled") -> str:
    more = vars(found)
    if "trees" not in more:
        return f"{output.cell(found.lifetime)} times that of a sensor that never sleeps"
    if (days := more["lifetime_days"]) is None:
        return "no battery is needed: the base does it all"
    return f"{days:,.0f} days at {more['epoch_s']} s epochs, until {more['first_to_die']} runs out"
