"""How well a deployed plan's sensors serve the field, slot by slot."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from motepilot.models import Estimator
from motepilot.planning import OBJECTIVES, Objective, field_objective
from motepilot.store import Plan, Project
from motepilot.store.models import fitted_channels
from motepilot.store.network.epochs import epochs_after
from motepilot.store.plans import Slot
from motepilot.workflows.fitted import load_field
from motepilot.workflows.layout import load_layout
from motepilot.workflows.modelling.history import SensorHistory
from motepilot.workflows.network.sampling import measured_readings

# The first epochs are the command's, on its way out; the last readings are still on their way in.
_TRAVEL_EPOCHS = 10
_MOST_EPOCHS = 4096


@dataclass(frozen=True)
class SlotCheck:
    """Over the slot's recent epochs. None stands for what cannot be told yet."""

    slot: int
    epochs: int
    predicted_quality: float
    measured_quality: float | None = None
    """Each epoch counts for what the readings that arrived are worth."""
    delivery: float | None = None
    predicted_error: float | None = None
    measured_error: float | None = None
    """Root-mean-square, of each sensor's reading as predicted from the slot's other sensors."""


def check_slots(project: Project, plan: Plan, pushed_at: int) -> tuple[SlotCheck, ...]:
    """A plan without slots counts as one. Raises InputError if the field model is out of date."""
    epochs = epochs_after(project, pushed_at, _MOST_EPOCHS)[_TRAVEL_EPOCHS:-_TRAVEL_EPOCHS]
    trees = list(enumerate(plan.trees, start=1))
    if not epochs or plan.channel is None or plan.channel not in fitted_channels(project):
        return tuple(SlotCheck(number, 0, tree.value) for number, tree in trees)
    layout = load_layout(project)
    model = load_field(project, plan.channel, layout)
    times = np.array([epoch.time for epoch in epochs])
    numbers = np.array([epoch.number for epoch in epochs])
    slots = numbers // plan.shift_epochs % len(trees) + 1
    history = SensorHistory.of(
        project, plan.channel, layout, [s for _, t in trees for s in t.sensors]
    )
    given = history.during([(int(times[0]), int(times[-1]) + 1)])

    @cache
    def objective() -> Objective:
        name = plan.request.get("objective", "")
        covariance = model.covariance(layout.positions)
        return field_objective(covariance, name if name in OBJECTIVES else "variance")

    def check(number: int, tree: Slot) -> SlotCheck:
        due, sensors = times[slots == number], np.array(layout.indices(tree.sensors, "the plan"))
        if not len(due) or not len(sensors):
            return SlotCheck(number, 0, tree.value)
        readings = given.at(due, tree.sensors)
        # What was rightly not sent is no loss: it was not due, or it was vouched for on change.
        expected = measured_readings(plan, tree.sensors, numbers[slots == number])
        arrived = np.isfinite(readings)
        delivery = float(arrived[expected].mean()) if expected.any() else None
        quality = tree.value * _share_of_value(objective, sensors, arrived | ~expected)
        estimator = Estimator(model, layout.positions[sensors], range(len(sensors)))
        errors = _left_out_errors(estimator, readings, due / 1000)
        return SlotCheck(number, len(due), tree.value, quality, delivery, *errors)

    return tuple(check(number, tree) for number, tree in trees)


def _share_of_value(
    objective: Callable[[], Objective], sensors: NDArray[np.intp], arrived: NDArray[np.bool_]
) -> float:
    if arrived.all():
        return 1.0
    patterns, counts = np.unique(arrived, axis=0, return_counts=True)
    values = [objective().value(tuple(sensors[some])) if some.any() else 0.0 for some in patterns]
    whole = objective().value(tuple(sensors))
    return float(np.average(values, weights=counts) / whole) if whole else 1.0


def _left_out_errors(
    estimator: Estimator, readings: NDArray[np.float64], seconds: NDArray[np.float64]
) -> tuple[float | None, float | None]:
    if not (arrived := np.isfinite(readings)).any():
        return None, None
    field = estimator.left_out(readings, seconds)
    return _rms(field.sd[arrived]), _rms((field.mean - readings)[arrived])


def _rms(values: NDArray[np.float64]) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
