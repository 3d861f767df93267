"""Plans: numbered JSON files in the project's plans folder."""

import dataclasses
import json
import re
import sys
from collections.abc import Mapping, ValuesView
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec

from motepilot.errors import InputError
from motepilot.store.files import replacing
from motepilot.store.project import Project

_VERSION = 3  # 2 added slots and 3 strategies, which an older reader would take for a fixed plan
_NULL_IF_ABSENT = ("base", "cost", "bound")
# Lifetimes in formats 1 and 2 left out the cells' self-discharge, and a third of a real board's
# sleep current. By themselves, those 16.7 µA empty the cells in this time.
_DAYS_OF_OVERLOOKED_DRAIN = 4126.8
_DEEPEST = 20  # far beyond any plan, and far short of Python's limit on recursion

Finite = Annotated[float, msgspec.Meta(ge=-sys.float_info.max, le=sys.float_info.max)]
Strategy = Literal["fixed", "check-ups", "turns", "on-change"]


@dataclass(frozen=True, kw_only=True)
class Slot:
    """Who senses in one slot of a schedule, and their tree if they have one of their own."""

    sensors: tuple[str, ...]
    relays: tuple[str, ...] = ()
    edges: tuple[tuple[str, str], ...] = ()
    edge_costs: tuple[Finite, ...] = ()
    value: Finite


@dataclass(frozen=True, kw_only=True)
class Promise:
    """What a plan is expected to tell of one channel, over the `days` that follow the pilot."""

    channel: str
    expected_error: Finite
    """Root-mean-square over all sites, in the channel's unit."""
    error_low: Finite
    error_high: Finite
    """The real error is expected between these two nine times in ten."""
    days: Annotated[float, msgspec.Meta(gt=0, le=sys.float_info.max)]
    until: str
    """When those days end."""
    tolerance: Finite | None = None
    confidence: Finite | None = None
    """The goal, if there was one: this share of all values lies within the tolerance."""
    within: Finite | None = None
    """The share that is expected to."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Which sites keep a mote, and the tree that joins them. Sites are named by their ids."""

    base: str | None
    sensors: tuple[str, ...]
    relays: tuple[str, ...]
    edges: tuple[tuple[str, str], ...]
    """(child, parent): the parent is nearer the base."""
    edge_costs: tuple[Finite, ...]
    """For each edge, the predicted transmissions in its worse direction."""
    spare_edges: tuple[tuple[str, str], ...] = ()
    """Links that keep the sensors connected when a mote fails. They are not pushed."""
    spare_costs: tuple[Finite, ...] = ()
    information: Finite
    value: Finite | None = None
    """Of the objective that was asked for."""
    cost: Finite | None
    """None if the plan was made without link costs."""
    price: Finite | None = None
    """Of the motes. For a quota, `bound` is then on cost plus price."""
    bound: Finite | None
    optimal: bool
    method: str
    evaluations: int | None = None
    """How many gains a greedy method computed."""
    channel: str | None = None
    """The first, if the plan is for several."""
    channels: tuple[str, ...] = ()
    request: Mapping[str, Any] = field(default_factory=dict)
    """The options that `place` was given."""
    slots: tuple[Slot, ...] = ()
    """Of a schedule. `sensors` then holds all that ever sense. Either each slot has its own
    tree, or `edges` is one tree for all of them."""
    strategy: Strategy = "fixed"
    """A plan with slots is always one of "turns"."""
    epoch_s: int | None = None
    """The epoch length that the plan was made for, and that `push` sets."""
    shift_epochs: int = 32
    """Turns: epoch e belongs to slot e // shift_epochs, modulo the number of slots. Only slots
    that share one tree can have another length than this."""
    parked: tuple[str, ...] = ()
    """Check-ups: these sites are in the tree, and sense in each epoch that is a multiple of
    `check_up_epochs`. None is the parent of a sensor or a relay."""
    check_up_epochs: int | None = None
    thresholds: Mapping[str, Finite] = field(default_factory=dict)
    """On change: a reading is sent if any of these channels is further than this from the last
    reading sent, or if that is `heartbeat_epochs` old."""
    heartbeat_epochs: int | None = None
    lifetime_days: Finite | None = None
    """Predicted: until the first battery dies."""
    promises: tuple[Promise, ...] = ()
    """One for each channel."""
    name: str | None = None
    """The stem of the file; None until the plan is saved."""

    def __post_init__(self) -> None:
        if self.slots and self.strategy == "fixed":
            object.__setattr__(self, "strategy", "turns")

    @property
    def sites(self) -> tuple[str, ...]:
        """Every site that needs a mote, the base first."""
        base = () if self.base is None else (self.base,)
        return tuple(dict.fromkeys(base + self.sensors + self.relays + self.parked))

    @property
    def trees(self) -> tuple[Slot, ...]:
        """The slots if each has a tree. Otherwise the one tree, with the parked sites as relays."""
        whole = Slot(
            sensors=self.sensors,
            relays=self.relays + self.parked,
            edges=self.edges,
            edge_costs=self.edge_costs,
            value=self.information if self.value is None else self.value,
        )
        return self.slots if self.has_tree_per_slot else (whole,)

    @property
    def has_tree_per_slot(self) -> bool:
        return bool(self.slots) and not self.edges


def plan_from(content: Mapping[str, Any]) -> Plan:
    """The inverse of `dataclasses.asdict` and JSON. Raises msgspec.ValidationError."""
    plan = msgspec.convert(dict.fromkeys(_NULL_IF_ABSENT) | dict(content), Plan)
    if "strategy" in content or not plan.lifetime_days or plan.lifetime_days < 0:
        return plan
    days = 1 / (1 / plan.lifetime_days + 1 / _DAYS_OF_OVERLOOKED_DRAIN)
    return dataclasses.replace(plan, lifetime_days=days)


def save_plan(project: Project, plan: Plan) -> Plan:
    """Store the plan under the next number, and return it with that name."""
    content = {"version": _VERSION} | dataclasses.asdict(plan)
    del content["name"]
    lines = [f"  {json.dumps(k)}: {json.dumps(v, allow_nan=False)}" for k, v in content.items()]
    with project.transaction():  # the write lock keeps two processes from taking one number
        name = f"{max(_numbered(project), default=0) + 1:03d}"
        path = plan_path(project, name)
        path.parent.mkdir(exist_ok=True)
        with replacing(path) as draft:
            draft.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    return dataclasses.replace(plan, name=name)


def plan_path(project: Project, name: str) -> Path:
    return project.path / "plans" / f"{name}.json"


def plan_names(project: Project) -> list[str]:
    """The numbered plans, oldest first."""
    return [path.stem for _, path in sorted(_numbered(project).items())]


def load_plan(project: Project, which: str | Path | None = None) -> Plan:
    """The plan with this number, name or path; by default the latest."""
    numbered = _numbered(project)
    if which is None:
        if not numbered:
            raise InputError(f"{project.path} has no plan yet.\nMake one with `motepilot plan`.")
        return _read(numbered[max(numbered)])
    name = str(which)
    if name.isdecimal() and int(name) in numbered:
        return _read(numbered[int(name)])
    for path in (Path(name), plan_path(project, name.removesuffix(".json"))):
        if path.is_file():
            return _read(path)
    choices = ", ".join(plan_names(project)) or "none yet; make one with `motepilot plan`"
    raise InputError(f'{project.path} has no plan "{name}".\nIts plans: {choices}.')


def _numbered(project: Project) -> dict[int, Path]:
    paths = (project.path / "plans").glob("*.json")
    return {int(path.stem): path for path in paths if path.stem.isdecimal()}


def _read(path: Path) -> Plan:
    remedy = "Correct it, or make a new plan with `motepilot plan`."
    content = _parse(path, remedy)
    version = content.get("version") if isinstance(content, dict) else None
    if type(version) is int and version > _VERSION:
        raise InputError(
            f"{path}: a newer Motepilot wrote this plan (format {version}; this one reads up to "
            f"{_VERSION}).\nUpgrade Motepilot to open it."
        )
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: this is not a Motepilot plan.\n{remedy}")
    try:
        plan = plan_from(content | {"name": path.stem})
    except msgspec.ValidationError as error:
        raise InputError(f"{path}{_explained(error, path)}.\n{remedy}") from error
    if fault := plan_fault(plan):
        raise InputError(f"{path}: {fault}.\n{remedy}")
    return plan


def _parse(path: Path, remedy: str) -> Any:
    """Python's parser gives the line of a fault, and reads what an editor on Windows saves."""
    too_deep = InputError(f"{path}: this is nested too deeply to be a plan.\n{remedy}")
    try:
        content = json.loads(path.read_bytes())
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        line = f":{error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{path}{line}: this is not valid JSON.\n{remedy}") from error
    level = [content]
    for _ in range(_DEEPEST):
        lists = (item.values() if isinstance(item, dict) else item for item in level)
        level = [item for items in lists if isinstance(items, list | ValuesView) for item in items]
    if level:
        raise too_deep
    return content


def _explained(error: msgspec.ValidationError, path: Path) -> str:
    """The line, the key and the cause."""
    found = re.search(r"(?:`\$\.|field `)(\w+)[^`]*`$", str(error))
    if found is None:
        return f": {error}"
    text = path.read_text("utf-8", errors="replace")
    before, key, _ = text.partition(f'"{found[1]}"')
    line = f":{len((before + key).splitlines())}" if key else ""
    return f'{line}: "{found[1]}" is missing or malformed ({error})'


def plan_fault(plan: Plan) -> str | None:
    """What makes the plan contradict itself, if anything does."""
    if fault := _sites_fault(plan) or _strategy_fault(plan):
        return fault
    for number, tree in enumerate(plan.trees, start=1):
        if fault := _tree_fault(tree, plan):
            return f"in slot {number}, {fault}" if plan.has_tree_per_slot else fault
    return None


def _strategy_fault(plan: Plan) -> str | None:
    needs: dict[str, dict[str, object]] = {
        "check-ups": {"check_up_epochs": plan.check_up_epochs},
        "turns": {"slots": plan.slots},
        "on-change": {"thresholds": plan.thresholds, "heartbeat_epochs": plan.heartbeat_epochs},
    }
    for strategy, keys in needs.items():
        for key, value in keys.items():
            if bool(value) != (strategy == plan.strategy):
                return f'the strategy "{plan.strategy}" {"takes no" if value else "needs"} "{key}"'
    if plan.parked and plan.strategy != "check-ups":
        return f'the strategy "{plan.strategy}" takes no "parked"'
    if plan.base in plan.parked:
        return "the base cannot be parked"
    if (
        plan.slots
        and plan.edges
        and set(plan.sensors) - {site for slot in plan.slots for site in slot.sensors}
    ):
        return "a sensor is in no slot"
    if min(plan.shift_epochs, plan.check_up_epochs or 1, plan.heartbeat_epochs or 1) < 1:
        return "a number of epochs is below 1"
    if min(plan.thresholds.values(), default=0) < 0:
        return "a threshold is below 0"
    if plan.edges and any(slot.edges or slot.relays for slot in plan.slots):
        return "there is one tree for all slots, so a slot can have no edges or relays"
    for child, parent in plan.edges:
        if parent in plan.parked and child not in plan.parked:
            return f'"{child}" reports through "{parent}", which is parked and mostly asleep'
    return None


def _sites_fault(plan: Plan) -> str | None:
    sites = plan.sensors + plan.relays + plan.parked
    if len(set(sites)) < len(sites):
        return "a site is listed twice among the sensors, relays and parked sites"
    used = {site for slot in plan.slots for site in slot.sensors + slot.relays}
    if strangers := used.union(*plan.spare_edges) - set(plan.sites):
        return f'a slot or spare edge has "{min(strangers)}", which is no sensor, relay or base'
    return None


def _tree_fault(tree: Slot, plan: Plan) -> str | None:
    """Users edit plans, and one that is not a tree would cut motes off when pushed."""
    sites = tree.sensors + tree.relays
    if len(tree.edge_costs) != len(tree.edges):
        return '"edge_costs" needs one number for each edge'
    if len(set(sites)) < len(sites):
        return "a site is listed twice among the sensors and relays"
    if strangers := {site for edge in tree.edges for site in edge if site != plan.base} - {*sites}:
        return f'an edge leads to "{min(strangers)}", which is no sensor, relay or base'
    if plan.base is None or plan.cost is None:
        return None
    parents = dict(tree.edges)
    if len(parents) < len(tree.edges) or plan.base in parents:
        return "the base must have no parent, and every other site exactly one"
    for site in sites:
        reached = site
        for _ in tree.edges:
            reached = parents.get(reached, reached)
        if reached != plan.base:
            return f'no chain of edges leads from "{site}" to the base'
    return None
