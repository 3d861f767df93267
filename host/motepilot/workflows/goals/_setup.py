"""A search for a goal, from a project's models and the user's limits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from motepilot.errors import InputError
from motepilot.models import Forecaster
from motepilot.motes import Settings
from motepilot.planning._objectives.choosing import require_room
from motepilot.store import Project
from motepilot.store.models import links_path
from motepilot.store.network.assignments import standing
from motepilot.store.network.commands import current_command
from motepilot.store.network.epochs import latest_epoch
from motepilot.store.network.health import load_motes
from motepilot.store.sites import base_site
from motepilot.wording import listed
from motepilot.workflows.goals._search import GoalSearch
from motepilot.workflows.goals._sites import SiteChooser
from motepilot.workflows.goals._strategies import Timing
from motepilot.workflows.goals._trees import Router
from motepilot.workflows.goals.goal import DeploymentGoal
from motepilot.workflows.goals.sending import clock_rate
from motepilot.workflows.layout import Layout
from motepilot.workflows.modelling.predicted_error import load_forecaster
from motepilot.workflows.operations.silence import is_silent
from motepilot.workflows.plans import sources
from motepilot_protocol.messages import MAX_EPOCH_S

_LONGER_EPOCHS = (2, 5, 10, 30, 60)


def search_for(
    project: Project,
    layout: Layout,
    goal: DeploymentGoal,
    require: Sequence[str],
    forbid: Sequence[str],
    epoch_s: int | None,
    seed: int,
) -> GoalSearch:
    [base] = layout.indices([str(base_site(project))], "the base")
    required, forbidden = layout.indices(require, "--require"), layout.indices(forbid, "--forbid")
    if base in forbidden:
        raise InputError(
            f'--forbid: "{layout.names[base]}" is the base.\nAllow it, or choose another base.'
        )
    if both := [site for site in require if site in forbid]:
        raise InputError(f"--require and --forbid both name {listed(both)}.\nKeep it in one.")
    has_links = links_path(project).is_file()
    require_room(len(layout.names), len(goal.tolerances), costs=has_links, read=False)
    forecasters = {name: load_forecaster(project, name, layout) for name in goal.tolerances}
    setting = replace(sources.of_project(project), layout=layout)
    setting = sources.with_links(setting, project) if has_links else setting
    each_way = setting.costs
    covariances = [
        forecasters[name].drifted_covariance(goal.lifetime_days) / tolerance**2
        for name, tolerance in goal.tolerances.items()
    ]
    chooser = SiteChooser(
        covariances=np.array(covariances),
        round_trips=None if each_way is None else each_way * each_way.T,
        base=base,
        required=required,
        forbidden=forbidden,
        names=layout.names,
        seed=seed,
    )
    if goal.motes is not None and goal.motes < len(chooser.essential):
        raise InputError(
            f"--motes is {goal.motes}, but the base, the required sites and the relays between "
            f"them take {len(chooser.essential)}.\nAllow more motes, or require fewer sites."
        )
    return GoalSearch(
        goal=goal,
        layout=layout,
        forecasters=forecasters,
        chooser=chooser,
        unmoved=_unmoved(project, chooser),
        router=Router(setting, seed),
        timings=_timings(project, forecasters, epoch_s),
    )


def _unmoved(project: Project, chooser: SiteChooser) -> SiteChooser | None:
    command = current_command(project)
    if command is None or command.plan is None:
        return None
    sites = standing(project)
    living = {sites.get(mote.id) for mote in load_motes(project) if not is_silent(project, mote)}
    empty = {site for site in chooser.open if chooser.names[site] not in living}
    if not (empty := empty.difference(chooser.essential)):
        return None
    return replace(chooser, forbidden=sorted(empty.union(chooser.forbidden)))


def _timings(
    project: Project, forecasters: Mapping[str, Forecaster], wanted_s: int | None
) -> list[Timing]:
    """The usual epoch is the network's. If none has run, it is the step of the readings."""
    if wanted_s is not None:
        Settings(0, epoch_s=wanted_s)  # refuses an impossible length
    step_s = max(forecaster.pilot_step_s for forecaster in forecasters.values())
    present, rate = latest_epoch(project), clock_rate(project)
    usual = present.seconds if present else min(max(round(step_s), 1), MAX_EPOCH_S)
    longer = sorted({min(usual * factor, MAX_EPOCH_S) for factor in (1, *_LONGER_EPOCHS)})
    return [
        Timing(epoch_s, epoch_s * rate, 1 if present else max(round(step_s / epoch_s), 1))
        for epoch_s in ([wanted_s] if wanted_s else longer)
    ]
