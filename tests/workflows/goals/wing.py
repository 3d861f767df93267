"""The corridor's sites with a field that has a memory: a two-day pilot, and ten days after it."""

import shutil

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from motepilot.store import Project
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.project.imports import import_files
from tests.workflows.corridor import COVARIANCE, SITES, write_files

STEP_S, PILOT_STEPS = 1800, 96
TIMES = 1709251200000 + 1000 * STEP_S * np.arange(6 * PILOT_STEPS)
PILOT_END = int(TIMES[PILOT_STEPS])


def field(seed, mean, scale):
    shocks = np.random.default_rng(seed).multivariate_normal(np.zeros(8), COVARIANCE, len(TIMES))
    return (mean + scale * lfilter([0.4], [1, -0.92], shocks, axis=0)).round(2)


VALUES = {"temperature": field(0, 20, 1), "humidity": field(1, 45, 3)}


def create(folder):
    """Return the path of the project, fitted on its pilot."""
    files = write_files(folder)
    rows = pd.MultiIndex.from_product(
        [pd.to_datetime(TIMES, unit="ms", utc=True), SITES], names=["time", "site"]
    )
    pd.DataFrame({name: each.ravel() for name, each in VALUES.items()}, rows).to_csv(
        files["readings"]
    )
    with Project.create(folder / "wing") as project:
        import_files(project, **files)
        fit_project(project, until=PILOT_END)
    return project.path


def copy(tmp_path_factory, target):
    """The project is made once for all tests."""
    folder = tmp_path_factory.getbasetemp() / "wing"
    if not folder.exists():
        folder.mkdir()
        create(folder)
    return shutil.copytree(folder / "wing", target)
