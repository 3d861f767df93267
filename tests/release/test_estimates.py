"""The figures of `predict`, `verify` and `curve` that the estimator with memory has replaced."""

import numpy as np
import pandas as pd
import pytest

from motepilot import Project
from motepilot.models import Estimator, Forecaster, Sending
from tests.release import cases
from tests.release.surface import recorded, run

pytestmark = pytest.mark.usefixtures("released_files")

[PREDICT] = (case for case in cases.EXACT if case.startswith("predict"))


def test_the_released_model_gives_the_estimator_s_values_and_still_its_own():
    project = Project.open("office")
    model, sites = project.field_model(), project.sites()
    readings = project.readings("temperature", until="2024-03-01T07:00")[["01", "05"]]
    positions, seconds = sites[["x", "y"]], [time.timestamp() for time in readings.index]
    old, new = (
        pd.DataFrame(found["json"]) for found in (recorded("commands")[PREDICT], run(PREDICT))
    )

    with_memory = Estimator(model, positions, [1, 5]).filter(readings, seconds)
    without = model.predict(positions, [1, 5], readings, seconds)

    for key in ("mean", "sd"):
        np.testing.assert_allclose(new[key], getattr(with_memory, key)[-6:].ravel(), rtol=1e-6)
        np.testing.assert_allclose(old[key], getattr(without, key)[-6:].ravel(), rtol=1e-4)


def test_verify_finds_much_the_same_error_and_expects_it():
    [old], [new] = (
        found["json"]["slots"]
        for found in (recorded("commands")["verify office"], run("verify office"))
    )

    assert new["measured_error"] == pytest.approx(old["measured_error"], rel=0.1)
    assert new["predicted_error"] == pytest.approx(new["measured_error"], rel=0.25)


def test_the_curve_s_expected_error_is_the_forecast_for_a_year_and_no_longer_the_fit_s():
    case = "curve office --sensors 2,3 --jobs 1"
    project = Project.open("office")
    forecaster = Forecaster(project.field_model(), project.sites()[["x", "y"]])

    old, new = (found["json"]["points"] for found in (recorded("commands")[case], run(case)))

    for before, now in zip(old, new, strict=True):
        year = forecaster.forecast(Sending.fixed([int(site) for site in now["sensors"]]))
        assert now["expected_error"] == pytest.approx(year.error)
        assert now["expected_error"] > before["expected_error"]
