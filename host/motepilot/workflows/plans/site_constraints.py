"""Where motes may stand and what they cost, from site ids and users' files to arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from motepilot import formats, planning
from motepilot.errors import InputError
from motepilot.store.sites import Site
from motepilot.wording import listed
from motepilot.workflows.layout import Layout

if TYPE_CHECKING:
    from shapely import Geometry

# A site on a wall is inside, also after a projection from degrees has moved both a little.
_ON_THE_EDGE_M = 0.001
_SAME_TERMS = "Draw it in the sites' own terms: metres, or else longitude and then latitude."


@dataclass(frozen=True, kw_only=True)
class SiteConstraints:
    """See `motepilot.planning.Constraints`; sites are named by their ids."""

    require: Sequence[str] = ()
    existing: Sequence[str] = ()
    spacing: float = 0.0
    at_most: Sequence[tuple[int, Sequence[str]]] = ()
    """Pairs of a number of sensors and the sites that may hold no more."""
    regions: Path | None = None
    """GeoJSON polygons, each with a limit `most`, a `weight` for its sites, or both."""
    weights: Path | None = None
    """A table `site,weight`. It overrules the regions, and other sites weigh 1."""
    price: float | None = None
    """Of a mote at any site that `prices` does not list."""
    prices: Path | None = None
    outline: Path | None = None
    """GeoJSON polygons outside which no mote is placed."""
    grid: float | None = None
    """The spacing in metres of candidate sites to add inside the outline."""

    def __post_init__(self) -> None:
        if self.grid is not None and self.outline is None:
            raise InputError("--grid needs an area to fill.\nGive one with --outline FILE.")


@dataclass(frozen=True)
class Resolved:
    constraints: planning.Constraints
    outside: list[int]
    """Sites beyond the outline, but for those that must have a mote."""
    importance: NDArray[np.float64] | None
    warnings: tuple[str, ...]


def resolve(
    siting: SiteConstraints, layout: Layout, projection: str | None, base: str | None
) -> Resolved:
    warnings: list[str] = []
    regions = [
        planning.Region(layout.indices(sites, "--at-most"), most, listed(sites))
        for most, sites in siting.at_most
    ]
    weights: dict[str, float] = {}
    if siting.regions is not None:
        file = formats.read_areas(siting.regions, projection)
        warnings += file.warnings
        for area in file.areas:
            sites = _sites_of(siting.regions, area, layout)
            if area.most is not None:
                regions.append(planning.Region(sites, area.most, area.name))
            if area.weight is not None:
                weights |= {layout.names[site]: area.weight for site in sites}
    if siting.weights is not None:
        table = formats.read_weights(siting.weights, {*layout.names, *layout.unplaced})
        warnings += table.warnings
        weights |= table.by_site
    importance = np.array([weights.get(name, 1.0) for name in layout.names]) if weights else None

    exempt = {base, *siting.existing}
    prices: float | list[float] | None = siting.price
    if siting.prices is not None:
        table = formats.read_prices(siting.prices, {*layout.names, *layout.unplaced})
        warnings += table.warnings
        unpriced = [name for name in layout.names if name not in {*table.by_site, *exempt}]
        if unpriced and siting.price is None:
            raise InputError(
                f"{siting.prices}: there is no price for {listed(unpriced)}.\n"
                "Add them, or give the price at unlisted sites with --price."
            )
        prices = [table.by_site.get(name, siting.price or 0.0) for name in layout.names]

    outside = []
    if siting.outline is not None:
        inside = _inside(_outline(siting.outline, projection), layout)
        if not inside.any():
            raise InputError(f"{siting.outline}: no site lies in the outline.\n{_SAME_TERMS}")
        kept = np.isin(layout.names, [name for name in (*exempt, *siting.require) if name])
        outside = np.flatnonzero(~inside & ~kept).tolist()
    constraints = planning.Constraints(
        required=layout.indices(siting.require, "--require"),
        existing=layout.indices(siting.existing, "--existing"),
        spacing=siting.spacing,
        regions=regions,
        prices=prices,
    )
    return Resolved(constraints, outside, importance, tuple(warnings))


def with_grid(
    siting: SiteConstraints, layout: Layout, projection: str | None
) -> tuple[Layout, list[Site]]:
    """The layout with the grid's candidates at its end, at the sites' median height, and those."""
    if siting.grid is None or siting.outline is None:
        return layout, []
    outline = _outline(siting.outline, projection)
    _check_near(siting.outline, outline, layout)
    points = planning.candidate_grid(outline, siting.grid, layout.positions)
    if not len(points):
        return layout, []
    return with_candidates(layout, points, projection)


def with_candidates(
    layout: Layout, points: NDArray[np.float64], projection: str | None, names: Sequence[str] = ()
) -> tuple[Layout, list[Site]]:
    heights = np.tile(np.median(layout.positions[:, 2:], axis=0), (len(points), 1))
    positions = np.hstack([points, heights])
    taken = {*layout.names, *layout.unplaced}
    free = names or (name for number in count(1) if (name := f"grid-{number}") not in taken)
    sites = [
        Site(name, *position) for name, position in zip(free, positions.tolist(), strict=False)
    ]
    if projection is not None:
        from pyproj import Proj

        degrees = np.column_stack(
            Proj(projection)(points[:, 0], points[:, 1], inverse=True)
        ).tolist()
        sites = [
            replace(site, longitude=longitude, latitude=latitude)
            for site, (longitude, latitude) in zip(sites, degrees, strict=True)
        ]
    larger = Layout(
        (*layout.names, *(site.name for site in sites)),
        np.vstack([layout.positions, positions]),
        np.r_[layout.rows, len(taken) + np.arange(len(sites))],
        layout.unplaced,
    )
    return larger, sites


def _outline(path: Path, projection: str | None) -> "Geometry":
    import shapely

    return shapely.union_all([area.shape for area in formats.read_areas(path, projection).areas])


def _check_near(path: Path, outline: "Geometry", layout: Layout) -> None:
    """A model says nothing of a place much farther from the pilot than the pilot is wide."""
    import shapely

    plane = layout.positions[:, :2]
    gap = shapely.distance(outline, shapely.points(plane)).min()
    if gap > np.linalg.norm(np.ptp(plane, axis=0)):
        raise InputError(f"{path}: the outline is {gap:,.0f} m from any site.\n{_SAME_TERMS}")


def _inside(shape: "Geometry", layout: Layout) -> NDArray[np.bool_]:
    import shapely

    gaps = shapely.distance(shape, shapely.points(layout.positions[:, :2]))
    return np.asarray(gaps <= _ON_THE_EDGE_M)


def _sites_of(path: Path, area: formats.Area, layout: Layout) -> list[int]:
    if area.most is None and area.weight is None:
        raise InputError(
            f'{path}: "{area.name}" asks for nothing.\nGive it the property "most" or "weight".'
        )
    if not (inside := _inside(area.shape, layout)).any():
        raise InputError(f'{path}: no site lies in "{area.name}".\n{_SAME_TERMS}')
    return np.flatnonzero(inside).tolist()
