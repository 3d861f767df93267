"""All that a report says of a project. A part that cannot be had is left out, with the reason."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from motepilot.errors import InputError, JobError
from motepilot.models import FieldScores, LinkScores
from motepilot.progress import Progress, silent
from motepilot.store import Plan, Project
from motepilot.store.models import fitted_channels, links_path
from motepilot.store.plans import load_plan
from motepilot.store.readings import channel_ids
from motepilot.store.sites import base_site, site_ids
from motepilot.workflows.fitted import choose_channel, load_field, load_links
from motepilot.workflows.layout import Layout, load_layout
from motepilot.workflows.modelling.learning_curve import LearningCurve, pilot_settling
from motepilot.workflows.modelling.predicted_error import PredictedError, plan_outlook
from motepilot.workflows.network.status import MoteHealth, network_status
from motepilot.workflows.network.verify import Verified, verify_plan
from motepilot.workflows.plans.curve import Curve, Sweep, curve_project
from motepilot.workflows.project.building import Building, load_floors
from motepilot.workflows.project.floor import load_building
from motepilot.workflows.queries import quality
from motepilot.workflows.queries.installation import Installation, installation, plan_in_force
from motepilot.workflows.series import known_channel

_USUAL_CHANNEL = "temperature"
# In the order in which a project comes by them.
_PARTS = ("map", "floor plan", "data", "models", "curve", "plan", "outlook", "verification")


@dataclass(frozen=True, kw_only=True)
class Choices:
    plan: str | None = None
    """A number or a file. By default the latest."""
    channel: str | None = None
    """Of the charts. By default the plan's."""
    curve: bool = True
    note: str = ""
    """A line of the author's, under the title."""
    seed: int = 0


@dataclass(kw_only=True)
class Findings:
    name: str
    sites: int
    base: str | None
    ailing_motes: tuple[MoteHealth, ...]
    """Those of which `status` has a concern."""
    layout: Layout | None = None
    floor: Building | None = None
    channels: list[quality.ChannelQuality] = field(default_factory=list)
    troubled_sites: list[quality.TroubledSite] = field(default_factory=list)
    timeline: quality.Timeline | None = None
    settling: LearningCurve | None = None
    links: quality.LinkQuality | None = None
    field_scores: dict[str, FieldScores] = field(default_factory=dict)
    link_scores: LinkScores | None = None
    plan: Plan | None = None
    in_force: bool = False
    installation: Installation | None = None
    outlook: PredictedError | None = None
    curve: Curve | None = None
    verified: Verified | None = None
    """Of the plan in force, which need not be `plan`."""
    omitted: dict[str, str] = field(default_factory=dict)
    """Why each missing part is missing, and what would bring it."""


def gather(project: Project, choices: Choices, progress: Progress = silent) -> Findings:
    """Raises InputError if the plan or the channel that was asked for is not there."""
    status = network_status(project)
    ailing = {concern.mote for concern in status.concerns}
    found = Findings(
        name=project.path.resolve().name,
        sites=len(site_ids(project)),
        base=base_site(project),
        ailing_motes=tuple(mote for mote in status.motes if mote.mote in ailing),
    )
    with _part(found, project, "map"):
        found.layout = load_layout(project)
    with _part(found, project, "floor plan"):
        found.floor = load_floors(project)  # which stands if a picture is damaged
        found.floor = load_building(project)
    _add_plan(found, project, choices.plan)
    channel = _leading_channel(project, choices.channel, found.plan)
    with _part(found, project, "data"):
        _add_data(found, project, channel, choices.seed, progress)
    with _part(found, project, "models"):
        _add_scores(found, project)
    if found.plan:
        with _part(found, project, "outlook"):
            found.outlook = plan_outlook(project, found.plan, choices.channel)
    if found.plan or plan_in_force(project):
        with _part(found, project, "verification"):
            progress("Verifying", None)
            found.verified = verify_plan(project)
    if choices.curve and found.field_scores:
        with _part(found, project, "curve"):
            sweep = Sweep(seed=choices.seed)
            found.curve = curve_project(project, sweep, channel=channel, progress=progress)
    found.omitted = {part: found.omitted[part] for part in _PARTS if part in found.omitted}
    return found


@contextmanager
def _part(found: Findings, project: Project, name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, JobError) as error:
        reason, folder = " ".join(str(error).splitlines()), str(project.path)
        # The reader of a report has no use for a path on its author's computer.
        if reason.startswith((f"{folder} ", f"{folder}:", f"{folder}/")):
            reason = found.name + reason.removeprefix(folder)
        found.omitted[name] = reason


def _add_plan(found: Findings, project: Project, which: str | None) -> None:
    def adopt(plan: Plan) -> None:
        found.installation = installation(project, plan)
        found.plan, found.in_force = plan, plan == plan_in_force(project)

    if which is not None:
        adopt(load_plan(project, which))
    else:
        with _part(found, project, "plan"):
            adopt(load_plan(project))


def _leading_channel(project: Project, wanted: str | None, plan: Plan | None) -> str | None:
    if wanted is not None:
        return known_channel(project, wanted)
    channels = fitted_channels(project) or list(channel_ids(project))
    preferred = (plan.channel if plan else None, _USUAL_CHANNEL, *channels)
    return next((name for name in preferred if name in channels), None)


def _add_data(
    found: Findings, project: Project, leading: str | None, seed: int, progress: Progress
) -> None:
    channels = channel_ids(project)
    for done, channel in enumerate(channels):
        progress("Counting the readings", done / len(channels))
        found.channels.append(quality.channel_quality(project, channel))
    found.troubled_sites = quality.troubled_sites(found.channels)
    if leading is not None:
        found.timeline = quality.channel_timeline(project, leading)
        found.settling = pilot_settling(project, leading, seed=seed)
    found.links = quality.link_quality(project)
    if not (found.channels or found.links):
        raise InputError(
            f"{project.path} has no readings or links.\n"
            "Run `motepilot collect` or `motepilot import`."
        )


def _add_scores(found: Findings, project: Project) -> None:
    if not links_path(project).is_file():
        choose_channel(project)  # says so if nothing has been fitted
    layout = load_layout(project)
    for channel in fitted_channels(project):
        found.field_scores[channel] = load_field(project, channel, layout).scores
    if links_path(project).is_file():
        found.link_scores = load_links(project, layout).scores
