"""What a schedule is to watch: a field, targets or outbreaks, from a project or from files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from motepilot import formats
from motepilot.errors import InputError
from motepilot.formats.impacts import read_impacts
from motepilot.formats.targets import read_targets
from motepilot.motes import Settings
from motepilot.planning.detection import Detection
from motepilot.store import Project
from motepilot.store.models import links_path
from motepilot.store.sites import base_site, load_projection
from motepilot.wording import listed
from motepilot.workflows.layout import Layout, load_layout


@dataclass(frozen=True, kw_only=True)
class Setting:
    """The sites, and one of two ways to value sensors there."""

    layout: Layout
    projection: str | None = None
    base: str | None = None
    covariances: Sequence[NDArray[np.float64]] = ()
    channels: tuple[str, ...] = ()
    detection: Detection | None = None
    objective: str | None = None
    """Of `detection`: coverage or detection."""
    costs: NDArray[np.float64] | None = None
    """Expected transmissions, [sender, receiver]. With them, each slot gets a tree to the base."""
    doubts: NDArray[np.float64] | None = None
    """The variance of the logarithm of each of `costs`, if they are estimates."""
    epoch_s: int = Settings(0).epoch_s
    warnings: tuple[str, ...] = ()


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


def of_impacts(
    path: Path, scenarios: Path | None, nodemap: Path | None, sites: Path | None
) -> Setting:
    """Every site that detects a scenario is a candidate. `sites` only says where they are."""
    file = read_impacts(path, scenarios, nodemap)
    count = len(file.sites)
    detection = Detection.from_impacts(
        file.scenario, file.site, file.impact, file.undetected, file.probability, sites=count
    )
    setting = Setting(layout=Layout(file.sites, np.full((count, 2), np.nan), np.arange(count)))
    if sites is not None:
        drawn = of_sites(sites)
        known = dict(zip(drawn.layout.names, drawn.layout.positions[:, :2], strict=True))
        positions = np.array([known.get(name, (np.nan, np.nan)) for name in file.sites])
        setting = replace(drawn, layout=replace(setting.layout, positions=positions))
    warnings = setting.warnings + file.warnings
    return replace(setting, detection=detection, objective="detection", warnings=warnings)


def with_fitted_fields(setting: Setting, project: Project, wanted: Sequence[str]) -> Setting:
    from motepilot.workflows.fitted import choose_channel, load_field  # Files need no models.

    chosen = [choose_channel(project, each) for each in wanted] or [choose_channel(project)]
    channels, layout = tuple(dict.fromkeys(chosen)), setting.layout
    fields = [load_field(project, each, layout).covariance(layout.positions) for each in channels]
    return replace(setting, covariances=fields, channels=channels)


def with_covariances(setting: Setting, paths: Sequence[Path]) -> Setting:
    fields = [formats.read_covariance(path, setting.layout.names) for path in paths]
    return replace(setting, covariances=fields)


def with_fitted_links(setting: Setting, project: Project) -> Setting:
    from motepilot.workflows.fitted import load_links
    from motepilot.workflows.network.push import present_command

    if not links_path(project).is_file():
        warning = (
            "there is no link model, so the schedule has no trees and cannot be pushed. "
            "Collect beacons or import links, then run `motepilot fit`."
        )
        return replace(setting, warnings=(*setting.warnings, warning))
    links = load_links(project, setting.layout).predict(setting.layout.positions)
    epoch_s = present_command(project).epoch_s
    # For a log-normal p, E[p] E[1 / p] is the exponential of that variance.
    doubts = np.log(np.maximum(links.probability * links.expected_transmissions, 1))
    return replace(setting, costs=links.expected_transmissions, doubts=doubts, epoch_s=epoch_s)


def with_costs(setting: Setting, path: Path, base: str | None) -> Setting:
    """The first site is the base unless one is named."""
    names = setting.layout.names
    costs = formats.read_costs(path, names)
    return replace(setting, costs=costs, doubts=None, base=base or names[0])


def with_coverage(
    setting: Setting, radius: float, targets: Path | None, region: Path | None
) -> Setting:
    """With neither targets nor a region, the sites themselves are to be covered."""
    from motepilot.planning.covering.targets import coverage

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
