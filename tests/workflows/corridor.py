"""A small made-up pilot: eight sites along a corridor, of which "07" never had a mote."""

import numpy as np

from motepilot.formats import format_time
from motepilot.store import Project
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.project.imports import import_files

SITES = tuple(f"{number:02}" for number in range(8))
POSITIONS = np.array([(4.0 * number, number % 2) for number in range(8)])
DISTANCES = np.linalg.norm(POSITIONS[:, None] - POSITIONS, axis=2)
COVARIANCE = np.exp(-((DISTANCES / 12) ** 2)) + 0.01 * np.eye(8)
PROBABILITY = 1 / (1 + np.exp(DISTANCES / 2 - 4))
TIMES = 1709251200000 + 600_000 * np.arange(120)
TEMPERATURE = np.random.default_rng(0).multivariate_normal(np.full(8, 20), COVARIANCE, len(TIMES))


def write_files(folder):
    """Return the paths of the sites, readings and links files, by those names."""
    lines = {
        "sites": ["site,x,y"]
        + [f"{s},{x},{y}" for s, (x, y) in zip(SITES, POSITIONS, strict=True)],
        "readings": ["time,site,temperature,voltage"]
        + [
            f"{format_time(time)},{SITES[site]},{TEMPERATURE[row, site]},2.9"
            for row, time in enumerate(TIMES.tolist())
            for site in range(7)
        ],
        "links": ["sender,receiver,received,sent"]
        + [
            f"{SITES[a]},{SITES[b]},{round(200 * PROBABILITY[a, b])},200"
            for a in range(7)
            for b in range(7)
            if a != b
        ],
    }
    for name, content in lines.items():
        (folder / f"{name}.csv").write_text("\n".join(content) + "\n")
    return {name: folder / f"{name}.csv" for name in lines}


def fitted_project(folder):
    """Return the path of a project with the corridor's data and models."""
    with Project.create(folder / "corridor") as project:
        import_files(project, **write_files(folder))
        fit_project(project)
    return project.path
