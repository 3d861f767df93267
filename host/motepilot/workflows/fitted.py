"""Loading a project's fitted models for the sites as they are now."""

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.models import FieldModel, LinkModel
from motepilot.store import Project
from motepilot.store.models import field_path, fitted_channels, links_path
from motepilot.wording import listed
from motepilot.workflows.layout import Layout
from motepilot.workflows.series import known_channel

_USUAL_CHANNEL = "temperature"


def choose_channel(project: Project, wanted: str | None = None) -> str:
    """The channel asked for; by default temperature, or else the first that has a model."""
    fitted = fitted_channels(project)
    if wanted is None:
        if not fitted:
            raise InputError(f"{project.path} has no field model.\nRun `motepilot fit` first.")
        return _USUAL_CHANNEL if _USUAL_CHANNEL in fitted else fitted[0]
    channel = known_channel(project, wanted)
    if channel not in fitted:
        others = f", or choose from {listed(fitted)}" if fitted else ""
        raise InputError(
            f'{project.path} has no model of "{channel}".\n'
            f"Run `motepilot fit` with that --channel first{others}."
        )
    return channel


def load_field(project: Project, channel: str, layout: Layout) -> FieldModel:
    model = FieldModel.load(field_path(project, channel))
    _check_current(project, f"model of {channel}", model.positions, layout)
    return model


def load_links(project: Project, layout: Layout) -> LinkModel:
    if not links_path(project).is_file():
        raise InputError(
            f"{project.path} has no link model.\n"
            "Collect beacons or use `motepilot import --links`, then run `motepilot fit`."
        )
    model = LinkModel.load(links_path(project))
    _check_current(project, "link model", model.positions, layout)
    return model


def _check_current(project: Project, what: str, fitted: NDArray[np.float64], now: Layout) -> None:
    """A model knows a site by its position, so it would take a moved site for a new one."""
    if not {*map(tuple, fitted.tolist())} <= {*map(tuple, now.positions.tolist())}:
        raise InputError(
            f"{project.path}: sites have moved since the {what} was fitted.\n"
            "Run `motepilot fit` again."
        )
