"""The lifetime that is promised when the links' costs are only estimates."""

from dataclasses import replace

import numpy as np
import pytest

from motepilot.workflows.layout import Layout
from motepilot.workflows.plans._energy import tmote_energy
from motepilot.workflows.plans.schedule import Request, schedule
from motepilot.workflows.plans.schedule_sources import Setting
from motepilot.workflows.plans.site_constraints import SiteConstraints

SENSORS, COST, DOUBT = 8, 2.5, 0.03


def test_it_is_that_of_the_worst_of_several_equal_links():
    names = tuple(map(str, range(SENSORS + 1)))
    star = np.full((len(names),) * 2, np.inf)
    star[0] = star[:, 0] = COST
    layout = Layout(names, np.zeros((len(names), 2)), np.arange(len(names)))
    known = Setting(layout=layout, base="0", covariances=[np.eye(len(names))], costs=star)
    request = Request(
        slots=1, sensors=SENSORS, quota=0.8, siting=SiteConstraints(require=names[1:])
    )

    sure, no_doubt, unsure = (
        schedule(replace(known, doubts=doubts), request).life
        for doubts in (None, np.zeros(star.shape), np.full(star.shape, DOUBT))
    )

    energy = tmote_energy(known.epoch_s)
    # The median of the largest of eight standard normal numbers is 1.385.
    worse = COST**2 * (np.exp(1.385 * np.sqrt(2 * DOUBT) - DOUBT) - 1)
    current = max(sure.currents_ma.values()) + worse * (energy.per_try + energy.sending)
    assert no_doubt.days == pytest.approx(sure.days)
    assert unsure.days == pytest.approx(energy.days(current), rel=0.01)
    assert unsure.days < 0.97 * sure.days
