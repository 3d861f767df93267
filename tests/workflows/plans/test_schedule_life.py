"""The lifetime that is promised when the links' costs are only estimates."""

from dataclasses import replace

import numpy as np
import pytest

from motepilot.workflows.layout import Layout
from motepilot.workflows.plans._energy import tmote_energy
from motepilot.workflows.plans._radio import likely_days
from motepilot.workflows.plans.sources import Setting

SENSORS, COST, DOUBT = 8, 2.5, 0.03


def test_it_is_that_of_the_worst_of_several_equal_links():
    names = tuple(map(str, range(SENSORS + 1)))
    star = np.full((len(names),) * 2, np.inf)
    star[0] = star[:, 0] = COST
    layout = Layout(names, np.zeros((len(names), 2)), np.arange(len(names)))
    known = Setting(layout=layout, base="0", covariances=[np.eye(len(names))], costs=star)
    slots, trees = [range(1, SENSORS + 1)], [tuple((site, 0) for site in range(1, SENSORS + 1))]

    sure, no_doubt, unsure = (
        likely_days(slots, trees, replace(known, doubts=doubts), 120)
        for doubts in (None, np.zeros(star.shape), np.full(star.shape, DOUBT))
    )

    energy = tmote_energy(120)
    current = energy.awake + energy.sensing + (SENSORS + 1) * energy.per_beacon
    per_try = energy.per_try + energy.sending
    # The median of the largest of eight standard normal numbers is 1.385.
    worst = COST**2 * np.exp(1.385 * np.sqrt(2 * DOUBT) - DOUBT)
    assert (sure, no_doubt) == pytest.approx([energy.days(current + COST**2 * per_try)] * 2)
    assert unsure == pytest.approx(energy.days(current + worst * per_try), rel=0.01)
    assert unsure < 0.97 * sure
