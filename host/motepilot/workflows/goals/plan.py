"""The plan that meets a goal in the user's terms: a tolerance, a lifetime and a box of motes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

from motepilot import notebook
from motepilot.errors import InputError
from motepilot.planning import field_objective
from motepilot.progress import Progress, silent
from motepilot.store import Project
from motepilot.store.network.health import load_motes
from motepilot.store.plans import Strategy, plan_path, save_plan
from motepilot.wording import counted, listed
from motepilot.workflows.fitted import load_field
from motepilot.workflows.goals._advice import advice, verdict
from motepilot.workflows.goals._search import GoalSearch
from motepilot.workflows.goals._setup import search_for
from motepilot.workflows.goals._strategies import STRATEGIES
from motepilot.workflows.goals.goal import DeploymentGoal, lifetime_days, tolerances_by_channel
from motepilot.workflows.goals.option import Option
from motepilot.workflows.layout import Layout, load_layout

_NO_LINKS = (
    "there is no link data, so the lifetimes assume that every mote reaches the base in one hop "
    "over a good link. The plan has no tree and cannot be pushed: collect beacons or import "
    "links, then run `motepilot fit`."
)


@dataclass(frozen=True, kw_only=True)
class Planned(Option):
    """The chosen option, beside the best of each strategy."""

    alternatives: tuple[Option, ...]
    goal: DeploymentGoal
    verdict: str
    advice: tuple[str, ...]
    more_pilot_days: float
    """Above 0 if the pilot is too short to tell. No option then counts as met."""
    name: str | None
    path: Path | None
    """Where the plan was saved."""
    warnings: tuple[str, ...]

    def _repr_html_(self) -> str:
        header = ("strategy", "met", "motes", "expected_error", "within", "lifetime_days")
        rows = [[getattr(option, key) for key in header] for option in self.alternatives]
        facts = {"Plan": self.name, "Motes": self.description, "Advice": " ".join(self.advice)}
        return notebook.table(self.verdict, header, rows) + notebook.facts("Chosen", facts)


def plan(
    project: Project,
    *,
    tolerance: float | Mapping[str, float],
    channel: str | None = None,
    confidence: float = 0.9,
    lifetime: str | float = "12mo",
    motes: int | None = None,
    strategy: str | None = None,
    require: Sequence[str] = (),
    forbid: Sequence[str] = (),
    epoch: int | None = None,
    seed: int = 0,
    layout: Layout | None = None,
    save: bool = True,
    progress: Progress = silent,
) -> Planned:
    """The fewest motes that meet the goal, then the longest life; or else the nearest miss.

    The keywords are the command's flags. `layout` may add sites that the project does not have.
    """
    goal = DeploymentGoal(
        tolerances=tolerances_by_channel(project, tolerance, channel),
        confidence=confidence,
        lifetime_days=lifetime_days(lifetime),
        motes=motes,
    )
    if strategy is not None and strategy not in STRATEGIES:
        raise InputError(f'there is no strategy "{strategy}".\nChoose from {listed(STRATEGIES)}.')
    layout = layout or load_layout(project)
    progress("Loading the models", None)
    search = search_for(project, layout, goal, require, forbid, epoch, seed)
    request = asdict(goal) | {"require": [*require], "forbid": [*forbid], "seed": seed}
    model = load_field(project, next(iter(goal.tolerances)), layout)
    information = field_objective(model.covariance(layout.positions))
    options: dict[Strategy, Option] = {}
    for done, name in enumerate(STRATEGIES):
        progress("Comparing the strategies", done / len(STRATEGIES))
        if option := search.best(name):
            nats = information.value(tuple(layout.indices(option.sensors, "the plan")))
            whole = replace(option.plan, information=nats, request=request)
            options[name] = replace(option, plan=whole)
    if not (allowed := [each for name, each in options.items() if strategy in (None, name)]):
        raise _no_room(search, strategy)
    chosen = min(allowed, key=lambda option: (not option.met, option.rank(goal)))
    alternatives = tuple(options.values())
    words = verdict(search, chosen), advice(search, chosen, alternatives)
    if save:
        chosen = replace(chosen, plan=save_plan(project, chosen.plan))
    return Planned(
        **{field.name: getattr(chosen, field.name) for field in fields(Option)},
        alternatives=alternatives,
        goal=goal,
        verdict=words[0],
        advice=words[1],
        more_pilot_days=search.more_pilot_days,
        name=chosen.plan.name,
        path=plan_path(project, chosen.plan.name) if chosen.plan.name else None,
        warnings=(*layout.warnings, *_warnings(project, search, chosen)),
    )


def _warnings(project: Project, search: GoalSearch, chosen: Option) -> Iterator[str]:
    if search.router.setting.costs is None:
        yield _NO_LINKS
    yield from search.router.doubts(chosen.plan)
    if 0 < (present := len(load_motes(project))) < chosen.motes:
        yield (
            f"the plan takes {chosen.motes} motes, and the network has {present}. Flash and start "
            f"the others before you push it, or plan with --motes {present}."
        )


def _no_room(search: GoalSearch, strategy: str | None) -> InputError:
    sites = counted(len(search.chooser.open), "site")
    return InputError(
        f"{strategy or 'a plan'} cannot be made with {sites} allowed and in reach, "
        f"of which {len(search.chooser.essential)} must have a mote.\n"
        "Choose another strategy, or change --require and --forbid."
    )
