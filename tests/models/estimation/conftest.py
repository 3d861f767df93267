from dataclasses import dataclass

import numpy as np
import pytest

from motepilot.models import FieldModel, fit_field
from tests.models.synthetic import building, scattered

PILOT_ROWS = 144


@dataclass(frozen=True)
class Rooms:
    """Twelve rooms with a three-day pilot, two without one, and the weeks that followed."""

    model: FieldModel
    positions: np.ndarray
    pilot_times: np.ndarray
    pilot: np.ndarray
    times: np.ndarray
    truth: np.ndarray


@pytest.fixture(scope="session")
def rooms():
    positions = scattered(14)
    times, values = building(positions, days=24)
    pilot = values[:PILOT_ROWS, :12]
    model = fit_field(positions[:12], pilot, times[:PILOT_ROWS])
    later = slice(PILOT_ROWS, None)
    return Rooms(model, positions, times[:PILOT_ROWS], pilot, times[later], values[later])
