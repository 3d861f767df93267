"""Krause, Guestrin, Gupta and Kleinberg, section 7.1, on emulated motes in the Intel Lab.

The paper's baseline was laid out by eye. Ours is spread evenly by rule: the site nearest the middle
of each of 20 clusters. Each placement runs in turn for its cost, and all are tested on the light of
the same two days after the pilot.
"""

import numpy as np
from scipy.cluster.vq import kmeans
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from benchmarks.datasets import STEPS_PER_DAY
from benchmarks.deployment import deploy, intel_lab, piloted
from benchmarks.papers.findings import Finding
from motepilot.report.maps import Deployment, draw_deployments
from motepilot.workflows.fitted import load_field
from motepilot.workflows.layout import load_layout
from motepilot.workflows.network.verify import verify_plan
from motepilot.workflows.plans.place import place

EPOCHS, CHANNEL = 120, "light"


def experiments(data, out):
    world = intel_lab(data, pilot_days=1)
    with piloted(world, seed=0) as (project, bench):
        plans = {"20 evenly spread": _evenly(project, world, 20)}
        plans |= {f"pSPIEL, {motes}": _planned(project, world, motes) for motes in (19, 12)}
        errors = {name: _error(project, world, plan.sensors) for name, plan in plans.items()}
        costs = {}
        for name, plan in plans.items():
            deploy(project, bench, plan)
            bench.run_to(bench.step + EPOCHS)
            costs[name] = plan.cost, verify_plan(project).measured_cost or np.nan

    path = out / "proof-of-concept.png"
    panels = [Deployment(n, p.base, p.sensors, p.relays, p.edges) for n, p in plans.items()]
    draw_deployments(path, world.sites.names, world.sites.positions, panels, None)
    even, nineteen, _ = errors.values()
    yield Finding(
        "Fig. 4(b)",
        "The planned 19 motes have about a third of the error of 20 placed by hand",
        "Error in lux: " + "; ".join(f"{name}: {error:.0f}" for name, error in errors.items()),
        nineteen < even / 2,
        path,
    )
    yield Finding(
        "Fig. 4(b)",
        "Predicted cost matches measured cost, and the planned networks are cheaper",
        "Predicted and emulated: "
        + "; ".join(f"{n}: {a:.1f}, {b:.1f}" for n, (a, b) in costs.items()),
        all(abs(b / a - 1) < 0.15 for a, b in costs.values())
        and max(costs, key=lambda name: costs[name][1]) == "20 evenly spread",
        path,
    )


def _evenly(project, world, count):
    """Where a link is too poor, a relay is added."""
    usable = [world.sites.names.index(name) for name in world.piloted]
    positions = world.sites.positions[usable, :2]
    centres, _ = kmeans(positions, count, seed=0)
    chosen = [world.piloted[at] for at in linear_sum_assignment(cdist(centres, positions))[1]]
    return place(project, sensors=count, forbid=world.unlinked, require=chosen, channel=CHANNEL)


def _planned(project, world, motes):
    """Of pSPIEL's plans for many quotas, the most informative with so many beside the base."""
    plans = [
        place(project, quota=quota / 100, method="pspiel", forbid=world.unlinked, channel=CHANNEL)
        for quota in range(30, 101, 4)
    ]
    return max((p for p in plans if len(p.sites) - 1 <= motes), key=lambda plan: plan.information)


def _error(project, world, sensors):
    layout = load_layout(project)
    days = slice(world.pilot_steps, world.pilot_steps + 2 * STEPS_PER_DAY)
    truth, using = world.values[CHANNEL][days][:, layout.rows], layout.indices(sensors, "the plan")
    found = load_field(project, CHANNEL, layout).predict(
        layout.positions, using, truth[:, using], world.times[days] / 1000
    )
    return float(np.sqrt(np.nanmean((found.mean - truth) ** 2)))
