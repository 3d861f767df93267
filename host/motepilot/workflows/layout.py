"""The sites of a project as the models and planners need them: names beside an array."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.sites import load_sites
from motepilot.wording import listed

_GIVE_POSITIONS = "Give positions with `motepilot import --sites`."


@dataclass(frozen=True)
class Layout:
    """The sites that have a position, in the project's order."""

    names: tuple[str, ...]
    positions: NDArray[np.float64]
    """(n, 2) in metres, or (n, 3) if any site has a height."""
    rows: NDArray[np.int64]
    """Where each stands among all of the project's sites."""
    unplaced: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        if not self.unplaced:
            return ()
        return (
            f"sites with no position were left out: {listed(self.unplaced)}. {_GIVE_POSITIONS}",
        )

    def indices(self, names: Iterable[str], role: str) -> list[int]:
        """The rows of `positions` for the sites that the user named as `role`, each once."""
        names = list(dict.fromkeys(names))
        if unplaced := [name for name in names if name in self.unplaced]:
            raise InputError(f"{role}: site {listed(unplaced)} has no position.\n{_GIVE_POSITIONS}")
        index = {name: number for number, name in enumerate(self.names)}
        if unknown := [f'"{name}"' for name in names if name not in index]:
            raise InputError(
                f"{role}: there is no site {listed(unknown)}.\nThe sites are {listed(self.names)}."
            )
        return [index[name] for name in names]


def load_layout(project: Project) -> Layout:
    """Raises InputError unless at least two sites have a position."""
    sites = load_sites(project)
    rows = [row for row, site in enumerate(sites) if site.x is not None]
    unplaced = tuple(site.name for site in sites if site.x is None)
    if len(rows) < 2:
        cause = f"these sites have no position: {listed(unplaced)}"
        raise InputError(
            f"{project.path}: {cause if unplaced else 'there are fewer than two sites'}.\n"
            f"{_GIVE_POSITIONS}"
        )
    placed = [sites[row] for row in rows]
    axes = 3 if any(site.z is not None for site in placed) else 2
    positions = np.array([(site.x, site.y, site.z or 0.0)[:axes] for site in placed], dtype=float)
    return Layout(tuple(site.name for site in placed), positions, np.array(rows), unplaced)
