"""A connected sensor cover from files, with sites and targets named as the user wrote them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from motepilot import formats, planning
from motepilot.errors import InputError
from motepilot.progress import Progress, silent
from motepilot.wording import counted, listed
from motepilot.workflows.layout import Layout
from motepilot.workflows.plans.options import CoverOptions
from motepilot.workflows.plans.sources import Setting, resolved, shared_arguments

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


@dataclass(frozen=True)
class Covered:
    """See `motepilot.planning.Cover`; sites are named by their ids."""

    sensors: tuple[str, ...]
    relays: tuple[str, ...]
    price: float | None
    base: str | None
    edges: tuple[tuple[str, str], ...]
    covered: float
    total: float
    fraction: float
    bound: float
    optimal: bool
    method: str
    missed: tuple[int, ...] | None
    """The targets that no sensor sees, counted from 0 in the file's order. None for a region."""
    uncoverable: tuple[str, ...]
    """In words, what no allowed site sees."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Scene:
    """The sites and what they are to cover, in metres."""

    layout: Layout
    projection: str | None
    source: Path
    """The file of the targets or the region."""
    weights: NDArray[np.float64]
    warnings: tuple[str, ...]
    targets: formats.Targets | None = None
    shapes: "Sequence[BaseGeometry] | None" = None

    @property
    def points(self) -> NDArray[np.float64] | None:
        return None if self.targets is None else self.targets.positions


def read_scene(request: CoverOptions) -> Scene:
    """Read the sites, and either points or polygons in the same terms: metres or degrees."""
    sites, targets, region = request.sites, request.targets, request.region
    source = targets or region
    if sites is None or source is None or (targets and region):
        raise InputError("it is not clear what to cover.\nGive either --targets or --region.")
    file = formats.read_sites(sites)
    rows = np.flatnonzero(~np.isnan(file.positions[:, 0]))
    if not len(rows):
        raise InputError(f"{sites}: no site has a position.\nFill in the coordinates.")
    unplaced = tuple(np.delete(np.array(file.names, dtype=object), rows))
    layout = Layout(tuple(file.names[row] for row in rows), file.positions[rows], rows, unplaced)
    warnings = file.warnings
    if unplaced:
        warnings += (f"{sites}: sites with no position were left out: {listed(unplaced)}.",)

    if region is None:
        spots = formats.read_targets(source, file.projection)
        warnings += spots.warnings + _if_like_degrees(source, spots.positions, file)
        return Scene(layout, file.projection, source, spots.weights, warnings, targets=spots)
    drawn = formats.read_areas(source, file.projection)
    shapes = [area.shape for area in drawn.areas]
    weights = np.array([1.0 if area.weight is None else area.weight for area in drawn.areas])
    corners = np.reshape([shape.bounds for shape in shapes], (-1, 2))
    warnings += drawn.warnings + _if_like_degrees(source, corners, file)
    if any(area.most is not None for area in drawn.areas):
        warnings += (f'{source}: the property "most" was left out; give limits with --regions.',)
    return Scene(layout, file.projection, source, weights, warnings, shapes=shapes)


def cover_scene(scene: Scene, request: CoverOptions, progress: Progress = silent) -> Covered:
    """Raises InputError, naming them, if targets that must be covered cannot be."""
    layout, base = scene.layout, request.base
    setting = Setting(layout=layout, projection=scene.projection, base=base)
    siting = resolved(setting, request)
    if siting.importance is not None:
        raise InputError(
            f'{request.regions}: a "weight" is for sites, and a cover weighs its targets.\n'
            "Leave it out, and give weights in --targets or --region."
        )
    try:
        found = planning.cover(
            layout.positions,
            sensing_radius=request.sensing_radius,
            radio_radius=request.radio_radius,
            targets=scene.points,
            region=scene.shapes,
            weights=scene.weights,
            budget=request.budget,
            partial=request.partial,
            base=None if base is None else layout.indices([base], "--base")[0],
            max_motes=request.motes,
            progress=progress,
            **shared_arguments(layout, siting, request),
        )
    except planning.UncoverableError as error:
        raise InputError(_refusal(scene, request, error)) from error
    except InputError as error:  # A warning about the files may hold the cause.
        raise InputError("\n".join([str(error), *scene.warnings])) from error

    uncoverable = _named(scene, found.targets, found.uncoverable)
    beyond = (_out_of_sight(scene, request, uncoverable),) if uncoverable else ()
    return Covered(
        sensors=tuple(layout.names[site] for site in found.sensors),
        relays=tuple(layout.names[site] for site in found.relays),
        price=found.price,
        base=base,
        edges=tuple((layout.names[child], layout.names[parent]) for child, parent in found.edges),
        covered=found.covered,
        total=found.total,
        fraction=found.covered / found.total,
        bound=found.bound,
        optimal=found.optimal,
        method=request.method,
        missed=None if scene.targets is None else found.missed,
        uncoverable=uncoverable,
        warnings=scene.warnings + siting.warnings + beyond,
    )


def _if_like_degrees(
    path: Path, points: NDArray[np.float64], sites: formats.Sites
) -> tuple[str, ...]:
    """GeoJSON does not say what its numbers are, and nor do columns called x and y."""
    is_speck = 1e-6 < np.ptp(points, axis=0).max() < 0.5 and 2 < abs(points).max() <= 180
    if sites.projection is None and is_speck:
        return (
            f"{path}: the coordinates look like degrees, but were read as metres, like the sites.",
        )
    return ()


def _refusal(scene: Scene, request: CoverOptions, error: planning.UncoverableError) -> str:
    lines = []
    if len(error.unseen):
        unseen = _named(scene, error.targets, error.unseen.tolist())
        lines.append(_out_of_sight(scene, request, unseen))
    if len(error.cut_off):
        rest = "the sites that see most" if request.base is None else "the base"
        rest = "the required sites" if request.require or request.existing else rest
        lines.append(
            f"{scene.source}: radio links of {request.radio_radius:g} m do not join {rest} to any "
            f"site that sees {listed(_named(scene, error.targets, error.cut_off.tolist()))}."
        )
    remedy = "Add sites or widen a radius; or add --partial to cover as much as can be."
    return "\n".join([*lines, *scene.warnings, remedy])


def _out_of_sight(scene: Scene, request: CoverOptions, names: Sequence[str]) -> str:
    site = "allowed site" if request.forbid or request.outline else "site"
    what = listed(names)
    if scene.targets is not None:
        what = f"{counted(len(names), 'target')}, so nothing can cover {what}"
    return f"{scene.source}: no {site} is within {request.sensing_radius:g} m of {what}."


def _named(scene: Scene, seen: planning.Coverage, targets: Sequence[int]) -> tuple[str, ...]:
    """Each target by its line and place; the cells of a region together, by the largest."""
    rows = list(targets)
    if scene.targets is not None:
        places = zip(rows, _places(seen.points[rows], scene.projection), strict=True)
        return tuple(f"{scene.targets.names[row]} at {place}" for row, place in places)
    if not rows:
        return ()
    [place] = _places(seen.points[[max(rows, key=seen.weights.__getitem__)]], scene.projection)
    share = seen.weights[rows].sum() / seen.weights.sum()
    return (f"{100 * share:.3g} % of the region, such as beside {place}",)


def _places(points: NDArray[np.float64], projection: str | None) -> list[str]:
    if projection is None:
        return [f"({x:.10g}, {y:.10g})" for x, y in points.round(3) + 0.0]
    from pyproj import Proj  # slow to load, and most files are in metres

    degrees = np.column_stack(Proj(projection)(points[:, 0], points[:, 1], inverse=True))
    return [f"(latitude {north:.6f}, longitude {east:.6f})" for east, north in degrees]
