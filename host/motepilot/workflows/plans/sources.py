"""What a plan is to watch: a field, targets or outbreaks, from a project or from files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from motepilot import formats
from motepilot.errors import InputError
from motepilot.formats.impacts import read_impacts
from motepilot.formats.targets import read_targets
from motepilot.motes import Settings
from motepilot.planning import Detection, coverage
from motepilot.store import Plan, Project
from motepilot.store.plans import plan_path, save_plan
from motepilot.store.sites import Site, base_site, load_projection, save_sites
from motepilot.wording import counted, listed
from motepilot.workflows.layout import Layout, load_layout
from motepilot.workflows.plans import site_constraints
from motepilot.workflows.plans._impacts import detection_at
from motepilot.workflows.plans.options import CommonOptions
from motepilot.workflows.plans.site_constraints import Resolved

if TYPE_CHECKING:
    from motepilot.models import LinkModel


@dataclass(frozen=True, kw_only=True)
class Setting:
    """The sites, and one of two ways to value sensors there."""

    layout: Layout
    whole: Layout | None = None
    """All of the sites, if `layout` may be a shortlist of them."""
    projection: str | None = None
    base: str | None = None
    covariances: Sequence[NDArray[np.float64]] = ()
    channels: tuple[str, ...] = ()
    detection: Detection | None = None
    objective: str | None = None
    """Of `detection`: coverage or detection."""
    costs: NDArray[np.float64] | None = None
    """Expected transmissions, [sender, receiver]. With them, a plan has trees."""
    doubts: NDArray[np.float64] | None = None
    """The variance of the logarithm of each of `costs`, if they are estimates."""
    epoch_s: int = Settings(0).epoch_s
    candidates: Sequence[Site] = ()
    """The sites that a grid has added to the layout, and the project does not have yet."""
    warnings: tuple[str, ...] = ()

    @property
    def sensed(self) -> Any:
        return self.detection or self.covariances

    @property
    def positions(self) -> NDArray[np.float64] | None:
        return self.layout.positions if np.isfinite(self.layout.positions).all() else None

    @property
    def base_row(self) -> int | None:
        return None if self.base is None else self.layout.indices([self.base], "the base")[0]


def resolved(setting: Setting, options: CommonOptions) -> Resolved:
    """The constraints by row, with the forbidden sites counted as outside."""
    layout, base = setting.layout, setting.base
    if base in options.forbid:
        raise InputError(f'--forbid: "{base}" is the base.\nAllow it, or choose another base.')
    siting = site_constraints.resolve(options, layout, setting.projection, base)
    return replace(siting, outside=[*layout.indices(options.forbid, "--forbid"), *siting.outside])


def shared_arguments(layout: Layout, siting: Resolved, options: CommonOptions) -> dict[str, Any]:
    """Those that `place`, `schedule` and `cover` of `motepilot.planning` all take."""
    return {
        "constraints": siting.constraints,
        "forbidden": siting.outside,
        "names": layout.names,
        "method": options.method,
        "tuning": options.tuning,
        "time_limit": options.time_limit,
        "seed": options.seed,
    }


def saved(project: Project | None, setting: Setting, plan: Plan) -> tuple[Plan, Path | None]:
    """In a project, keep the plan with its expected error, and the sites added for it."""
    if project is None:
        return plan, None
    from motepilot.workflows.modelling.predicted_error import with_promises  # Files need no models.

    plan = with_promises(project, plan, setting.whole or setting.layout)
    with project.transaction():
        if setting.candidates:
            save_sites(project, setting.candidates, setting.projection)
        plan = save_plan(project, plan)
    return plan, plan_path(project, str(plan.name))


def of_project(project: Project) -> Setting:
    layout = load_layout(project)
    return Setting(
        layout=layout,
        projection=load_projection(project),
        base=base_site(project),
        warnings=layout.warnings,
    )


def of_sites(path: Path) -> Setting:
    file = formats.read_sites(path)
    layout = Layout(file.names, file.positions, np.arange(len(file.names)))
    return Setting(layout=layout, projection=file.projection, warnings=file.warnings)


def of_names(names: tuple[str, ...]) -> Setting:
    return Setting(layout=Layout(names, np.full((len(names), 2), np.nan), np.arange(len(names))))


def of_impacts(
    path: Path, scenarios: Path | None, nodemap: Path | None, sites: Path | None
) -> Setting:
    """Every site that detects a scenario is a candidate. `sites` only says where they are."""
    file = read_impacts(path, scenarios, nodemap)
    detection, setting = detection_at(file, file.sites), of_names(file.sites)
    if sites is not None:
        drawn = of_sites(sites)
        known = dict(zip(drawn.layout.names, drawn.layout.positions[:, :2], strict=True))
        positions = np.array([known.get(name, (np.nan, np.nan)) for name in file.sites])
        setting = replace(drawn, layout=replace(setting.layout, positions=positions))
    warnings = setting.warnings + file.warnings
    return replace(setting, detection=detection, objective="detection", warnings=warnings)


def with_grid(setting: Setting, options: CommonOptions) -> Setting:
    layout, added = site_constraints.with_grid(options, setting.layout, setting.projection)
    note = (
        f"the grid added {counted(len(added), 'candidate site')} to the project; "
        "`motepilot export PROJECT sites` gives their positions.",
    )
    warnings = setting.warnings + note * bool(added)
    return replace(setting, layout=layout, candidates=added, warnings=warnings)


def chosen_channels(project: Project, wanted: Sequence[str]) -> tuple[str, ...]:
    from motepilot.workflows.fitted import choose_channel  # Files need no models.

    chosen = [choose_channel(project, each) for each in wanted] or [choose_channel(project)]
    return tuple(dict.fromkeys(chosen))


def with_fitted_fields(setting: Setting, project: Project, wanted: Sequence[str]) -> Setting:
    from motepilot.workflows.fitted import load_field

    channels, layout = chosen_channels(project, wanted), setting.layout
    fields = [load_field(project, each, layout).covariance(layout.positions) for each in channels]
    return replace(setting, covariances=fields, channels=channels)


def with_covariances(setting: Setting, paths: Sequence[Path]) -> Setting:
    fields = [formats.read_covariance(path, setting.layout.names) for path in paths]
    return replace(setting, covariances=fields)


def without_links(setting: Setting, consequence: str) -> Setting:
    warning = (
        f"there is no link model, so {consequence}. "
        "Collect beacons or import links, then run `motepilot fit`."
    )
    return replace(setting, warnings=(*setting.warnings, warning))


def with_links(setting: Setting, project: Project, model: "LinkModel | None" = None) -> Setting:
    """By the project's link model, which is loaded unless it is given."""
    from motepilot.workflows.fitted import load_links
    from motepilot.workflows.network.push import present_command

    links = (model or load_links(project, setting.layout)).predict(setting.layout.positions)
    epoch_s = present_command(project).epoch_s
    # For a log-normal p, E[p] E[1 / p] is the exponential of that variance.
    doubts = np.log(np.maximum(links.probability * links.expected_transmissions, 1))
    return replace(setting, costs=links.expected_transmissions, doubts=doubts, epoch_s=epoch_s)


def with_costs(setting: Setting, path: Path, base: str | None) -> Setting:
    costs = formats.read_costs(path, setting.layout.names)
    return replace(setting, costs=costs, doubts=None, base=base)


def with_coverage(
    setting: Setting, radius: float, targets: Path | None, region: Path | None
) -> Setting:
    """With neither targets nor a region, the sites themselves are to be covered."""
    positions, warnings = setting.layout.positions, setting.warnings
    if region is not None:
        areas = formats.read_areas(region, setting.projection)
        weights = [1.0 if area.weight is None else area.weight for area in areas.areas]
        shapes = [area.shape for area in areas.areas]
        seen = coverage(positions, radius, region=shapes, weights=weights)
        warnings += areas.warnings
    elif targets is not None:
        file = read_targets(targets, setting.projection)
        seen = coverage(positions, radius, targets=file.positions, weights=file.weights)
        warnings += file.warnings
        if missed := [file.names[at] for at in np.flatnonzero(seen.matrix.sum(axis=0) == 0)]:
            warnings += (f"{targets}: no site is near enough to cover {listed(missed)}.",)
    else:
        seen = coverage(positions, radius, targets=positions)
    detection = Detection(seen.matrix, seen.weights)
    if not detection.unwatched:
        raise InputError(
            f"{targets or region}: nothing with a weight lies within {radius:g} m of any site.\n"
            "Check its coordinates, or give a larger --sensing-radius."
        )
    return replace(setting, detection=detection, objective="coverage", warnings=warnings)
