"""Which mote to carry where, so that every site of a plan has one."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked


class Move(NamedTuple):
    mote: int
    source: int
    target: int


def fewest_moves(
    standing: Mapping[int, int],
    needed: Iterable[int],
    positions: ArrayLike,
    fixed: Iterable[int] = (),
) -> list[Move]:
    """Fill the `needed` sites by carrying the fewest motes, and those the least total distance.

    `standing` maps each mote to its site, a row of the (n, d) `positions`. The motes in `fixed`,
    such as the base, are never carried. The moves come in order of mote.
    """
    points = checked.points("positions", positions)
    last = len(points) - 1
    site_of = {
        mote: checked.integer(f"The site of mote {mote}", site, 0, last)
        for mote, site in sorted(standing.items())
    }
    wanted = {checked.integer("A needed site", site, 0, last) for site in needed}
    pinned = set(fixed)
    if unknown := pinned - site_of.keys():
        raise InputError(f"Fixed mote {min(unknown)} stands nowhere. Give its site, or free it.")

    empty = sorted(wanted - set(site_of.values()))
    # Of the motes that share a needed site, one stays: a fixed one if there is one.
    keepers = {site_of[mote]: mote for mote in sorted(site_of, key=lambda m: (m in pinned, -m))}
    staying = pinned | {mote for site, mote in keepers.items() if site in wanted}
    spare = [mote for mote in site_of if mote not in staying]
    if len(spare) < len(empty):
        raise InputError(
            f"Too few motes: {len(empty)} of the plan's sites have none, and {len(spare)} can be "
            f"carried there. Bring {len(empty) - len(spare)} more, or plan for fewer motes."
        )
    sources = points[[site_of[mote] for mote in spare]]
    walks = np.linalg.norm(sources[:, np.newaxis] - points[empty], axis=2)
    pairs = zip(*linear_sum_assignment(walks), strict=True)
    return [Move(spare[row], site_of[spare[row]], empty[column]) for row, column in pairs]
