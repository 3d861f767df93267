"""motepilot verify"""

from typing import TYPE_CHECKING

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder
from motepilot.errors import JobError

if TYPE_CHECKING:
    from motepilot.workflows.network.verify import Verified


def command(folder: ProjectFolder, as_json: Json = False) -> None:
    """Set the deployed plan's measured cost, quality and lifetime beside the predicted ones.

    A cost is a sum over the tree of the expected transmissions in each link's worse direction. The
    measurements come from the beacons, readings and radio times since the plan was pushed.

    \b
    Example:
      motepilot verify office
    """
    from motepilot.store import Project
    from motepilot.workflows.network.verify import verify_plan

    with Project.open(folder) as project:
        verified = verify_plan(project)

    if as_json:
        output.print_json(verified)
    else:
        _print(verified)
    output.warn(verified.warnings)
    if verified.measured_cost is None:
        raise JobError("the cost cannot be measured yet.\nLet the collector run for some epochs.")
    output.next_step("report", folder)


def _print(verified: "Verified") -> None:
    shown = slice(len(verified.slots) == 1, None)  # a lone slot needs no number
    output.print_table(
        ("slot", "site", "planned parent", "parent", "predicted", "measured", "beacons")[shown],
        (
            [k.slot, k.site, k.planned_parent, k.parent, k.predicted, k.measured, k.beacons][shown]
            for k in verified.links
        ),
    )
    if any(slot.epochs for slot in verified.slots):
        output.say()
        output.print_table(
            ("slot", "epochs", "delivery", "predicted error", "measured error")[shown],
            (
                [s.slot, s.epochs, s.delivery, s.predicted_error, s.measured_error][shown]
                for s in verified.slots
            ),
        )
    output.say()
    difference = verified.difference
    output.print_facts(
        {
            "Plan": verified.plan,
            "Strategy": verified.strategy,
            "Delivered": None if verified.delivery is None else f"{verified.delivery:.1%}",
            "Readings per mote and day": verified.messages_per_mote_day,
            "Predicted cost": verified.predicted_cost,
            "Measured cost": verified.measured_cost,
            "Difference": None if difference is None else f"{difference:+.1%}",
            "Transmissions per reading": verified.transmissions_per_reading,
            "Predicted quality": verified.predicted_quality,
            "Measured quality": verified.measured_quality,
            "Predicted lifetime": _days(verified.predicted_lifetime_days),
            "Measured lifetime": _days(verified.measured_lifetime_days),
            "First to die": verified.first_to_die,
        }
    )
    if verified.promise:
        output.say(f"\n{verified.promise.summary}")


def _days(days: float | None) -> str | None:
    return None if days is None else f"{days:,.0f} days"
