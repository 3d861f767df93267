"""Planning among more sites than a matrix could hold, by way of a few thousand of them.

Information needs the covariance of the sensors and the same block of its inverse over all sites.
Here that inverse is Vecchia's approximation: the sites are cut into tiles, and each tile depends on
the earlier ones only through their nearest sites. It is sparse and positive definite, and exact
when every earlier site counts as near. Time and memory are linear in the sites.

Paper: Katzfuss and Guinness, "A General Framework for Vecchia Approximations of Gaussian
Processes", Statistical Science 36, 2021.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from joblib import Parallel, cpu_count, delayed, effective_n_jobs
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import solve_triangular
from scipy.spatial import KDTree

from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import Floats, Indices, tiles
from motepilot.progress import Counts, Progress, from_counts
from motepilot.resources import one_blas_thread, require_memory

_TILE_SITES, _NEAR_SITES = 128, 160
# Of the shortlist: the most that goes to forbidden sites, which stand for what is still predicted.
_FORBIDDEN_SHARE = 0.2


class BlockCovariance(Protocol):
    """A covariance that is computed on request, such as `FieldModel.covariance_blocks` gives."""

    variances: Floats

    def between(self, rows: ArrayLike, columns: ArrayLike) -> Floats: ...


@dataclass(frozen=True)
class Shortlist:
    """Give it to `place` as the covariance. There, site i is `sites[i]` of all."""

    sites: Indices
    #: For each of all sites, the place in `sites` of the one that stands for it.
    deputies: Indices
    #: (channels, m, m) each: the covariance, and its inverse over all sites, at `sites`.
    covariance: Floats
    precision: Floats

    def pooled(self, amounts: Floats | None = None) -> Floats:
        """Credit each site's amount, by default 1, to its deputy."""
        return np.bincount(self.deputies, amounts, len(self.sites)).astype(float)


#: One tile's columns of a root of the inverse covariance: their rows' sites, and their entries.
_Factor = tuple[Indices, NDArray[np.float32]]


def shortlist(
    channels: Sequence[BlockCovariance],
    positions: ArrayLike,
    size: int = 3000,
    *,
    keep: Iterable[int] = (),
    forbidden: Iterable[int] = (),
    progress: Counts | None = None,
) -> Shortlist:
    """Cut the sites into `size` cells, and take from each the site that alone tells the most.

    The sites to `keep` are taken as well. A cell is forbidden as a whole or not at all.
    """
    count = len(channels[0].variances)
    points, size = checked.points("positions", positions, count), checked.integer("size", size, 1)
    kept = checked.sites("A site to keep", keep, count)
    closed = np.array(checked.sites("A forbidden site", forbidden, count), dtype=np.intp)
    require_memory(
        len(channels) * (4 * count * (_TILE_SITES + _NEAR_SITES) + 48 * min(size, count) ** 2),
        f"shortlisting {count:,} sites",
        "Give fewer sites, or plan each part of the area alone.",
    )
    factors = _factors(channels, points, from_counts(progress))
    diagonals = np.zeros((len(channels), count))
    for diagonal, root in zip(diagonals, factors, strict=True):
        for rows, columns in root:
            diagonal[rows] += np.square(columns, dtype=float).sum(axis=1)
    alone = np.log(diagonals * [blocks.variances for blocks in channels]).sum(axis=0)
    allowed = np.setdiff1d(np.arange(count), closed)
    cells = _cells(points, closed, int(size * min(len(closed) / count, _FORBIDDEN_SHARE)) + 1)
    cells += _cells(points, allowed, max(size - len(cells), 1))
    heads = np.array([cell[alone[cell].argmax()] for cell in cells])
    sites = np.union1d(heads, kept).astype(np.intp)
    deputies = np.empty(count, dtype=np.intp)
    for cell, head in zip(cells, np.searchsorted(sites, heads), strict=True):
        deputies[cell] = head
    deputies[sites] = np.arange(len(sites))

    covariance, precision = np.zeros((2, len(channels), len(sites), len(sites)))
    for at, blocks in enumerate(channels):
        for down, across in tiles(len(sites)):
            block = blocks.between(sites[down], sites[across])
            block = (block + block.T) / 2 if down == across else block
            covariance[at, down, across], covariance[at, across, down] = block, block.T
        for rows, columns in factors[at]:
            listed = sites[deputies[rows]] == rows
            entries, places = columns[listed].astype(float), deputies[rows[listed]]
            precision[at][np.ix_(places, places)] += entries @ entries.T
    return Shortlist(sites, deputies, covariance, precision)


def _cells(points: Floats, sites: Indices, parts: int) -> list[Indices]:
    """Cut `sites` into `parts` compact cells of equal size, always across the widest axis."""
    if (parts := min(parts, len(sites))) <= 1:
        return [sites] * parts
    along = points[sites, np.ptp(points[sites], axis=0).argmax()]
    ordered, first = sites[along.argsort(kind="stable")], parts // 2
    cut = len(sites) * first // parts
    return _cells(points, ordered[:cut], first) + _cells(points, ordered[cut:], parts - first)


def _factors(
    channels: Sequence[BlockCovariance], points: Floats, progress: Progress
) -> list[list[_Factor]]:
    parts = _cells(points, np.arange(len(points)), -(-len(points) // _TILE_SITES))
    tree, turn = KDTree(points), np.empty(len(points), dtype=np.intp)
    for number, tile in enumerate(parts):
        turn[tile] = number

    def factorise(number: int, tile: Indices) -> list[_Factor]:
        reach = min(8 * (_TILE_SITES + _NEAR_SITES), len(points))
        around = np.ravel(tree.query(points[tile].mean(axis=0), reach)[1])
        earlier = around[turn[around] < number]
        gaps = np.ravel(KDTree(points[tile]).query(points[earlier])[0])
        rows = np.append(earlier[gaps.argsort(kind="stable")[:_NEAR_SITES]], tile)
        own = np.eye(len(rows))[:, -len(tile) :]
        uppers = (np.linalg.cholesky(blocks.between(rows, rows)).T for blocks in channels)
        roots = (solve_triangular(upper, own, check_finite=False) for upper in uppers)
        return [(rows, root.astype(np.float32)) for root in roots]

    done, threads = [], min(effective_n_jobs(None), cpu_count())
    # Threads, since every tile reads the same model. They do better than BLAS's on small blocks.
    with one_blas_thread():
        run = Parallel(threads, require="sharedmem", return_as="generator")
        for factors in run(delayed(factorise)(*each) for each in enumerate(parts)):
            done.append(factors)
            progress("Shortlisting", len(done) / len(parts))
    return [list(root) for root in zip(*done, strict=True)]
