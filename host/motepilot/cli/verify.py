"""motepilot verify"""

from motepilot.cli import output
from motepilot.cli.options import Json, ProjectFolder
from motepilot.errors import JobError


def command(folder: ProjectFolder, as_json: Json = False) -> None:
    """Set the deployed tree's measured cost beside the predicted one.

    Both are sums over the tree of the expected transmissions in each link's worse direction. The
    measurement comes from the beacons since the plan was pushed.

    \b
    Example:
      motepilot verify office
    """
    from motepilot.store import Project
    from motepilot.workflows.verify import verify_plan

    with Project.open(folder) as project:
        verified = verify_plan(project)

    if as_json:
        output.print_json(verified)
    else:
        output.print_table(
            ("site", "planned parent", "parent", "predicted", "measured", "beacons"),
            (
                (k.site, k.planned_parent, k.parent, k.predicted, k.measured, k.beacons)
                for k in verified.links
            ),
        )
        output.say()
        difference = verified.difference
        output.print_facts(
            {
                "Plan": verified.plan,
                "Predicted cost": verified.predicted_cost,
                "Measured cost": verified.measured_cost,
                "Difference": None if difference is None else f"{difference:+.1%}",
                "Transmissions per reading": verified.transmissions_per_reading,
            }
        )
    output.warn(verified.warnings)
    if verified.measured_cost is None:
        raise JobError("the cost cannot be measured yet.\nLet the collector run for some epochs.")
