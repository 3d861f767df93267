import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.models import Sending
from motepilot.store.network.epochs import Epoch, save_epoch, set_latest_epoch
from motepilot.store.plans import load_plan, plan_names
from motepilot.workflows.goals._setup import search_for
from motepilot.workflows.goals.backtest import backtest
from motepilot.workflows.goals.goal import DeploymentGoal, lifetime_days
from motepilot.workflows.goals.plan import plan
from motepilot.workflows.layout import load_layout
from motepilot.workflows.modelling.fit import fit_project
from motepilot.workflows.modelling.predicted_error import load_forecaster, plan_outlook
from motepilot.workflows.network.sampling import check_runnable
from tests.workflows.corridor import SITES
from tests.workflows.goals.wing import PILOT_END, TIMES

pytestmark = pytest.mark.slow


def advised(planned, pattern):
    [found] = [match for text in planned.advice if (match := re.search(pattern, text))]
    return found[1]


@pytest.mark.parametrize("tolerance", [0.3, 0.6, 1.2])
def test_it_takes_the_fewest_motes_and_then_the_longest_life(loggers, tolerance):
    planned = plan(loggers, tolerance=tolerance)

    forecaster = load_forecaster(loggers, "temperature", load_layout(loggers))
    precision = np.linalg.inv(forecaster.drifted_covariance())

    def variance_without(empty):
        return np.linalg.inv(precision[np.ix_(empty, empty)]).trace()

    for fewest in range(1, 9):
        empty = min(combinations(range(1, 8), 8 - fewest), key=variance_without)
        sending = Sending.fixed([site for site in range(8) if site not in empty])
        if forecaster.forecast(sending, tolerance=tolerance).within >= 0.9:
            break
    assert (planned.met, planned.motes) == (True, fewest)
    rivals = [each for each in planned.alternatives if each.met and each.motes == fewest]
    assert planned.lifetime_days == max(each.lifetime_days for each in rivals)


def test_the_saved_plan_holds_the_promise_and_every_option_keeps_its_own(linked):
    planned = plan(linked, tolerance=0.6, lifetime="10d")

    assert load_plan(linked).promises == planned.promises
    assert plan_outlook(linked, load_plan(linked)).error == pytest.approx(planned.expected_error)
    strategies = [each.strategy for each in planned.alternatives]
    assert strategies == ["fixed", "check-ups", "turns", "on-change"]
    for option in planned.alternatives:
        real = backtest(linked, option.plan, since=PILOT_END).summary
        assert option.met
        assert real.within >= 0.9
        assert 0.4 < real.error / option.expected_error < 1.7


@settings(max_examples=3, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    tolerance=st.floats(0.05, 5),
    marked=st.lists(st.sampled_from(SITES[1:]), min_size=2, max_size=2, unique=True),
    motes=st.integers(5, 9),
)
def test_every_option_could_be_pushed_and_keeps_the_limits(linked, tolerance, marked, motes):
    require, forbid = marked[:1], marked[1:]

    planned = plan(
        linked, tolerance=tolerance, require=require, forbid=forbid, motes=motes, save=False
    )

    for option in planned.alternatives:
        made = option.plan
        check_runnable(made)
        assert {*require} <= {*made.sensors, *made.parked}
        assert not {*forbid} & {*made.sites}
        assert len(made.edges) + 1 == len(made.sites) == option.motes <= motes
        assert not made.slots or {s for slot in made.slots for s in slot.sensors} == {*made.sites}
        assert option.met == (option.within >= 0.9 and option.days >= 365)
    assert plan_names(linked) == []


def test_it_says_when_every_mote_must_stay_on(loggers):
    planned = plan(loggers, tolerance=0.001, strategy="fixed")

    assert (planned.met, planned.motes, planned.expected_error) == (True, 8, 0)
    assert "only by keeping every mote on" in planned.verdict
    assert "assume that every mote reaches the base in one hop" in planned.warnings[0]


def test_each_thing_that_it_advises_to_relax_would_do(loggers):
    asked = {"tolerance": 0.3, "motes": 3, "save": False}

    missed = plan(loggers, **asked)

    assert (missed.met, missed.motes) == (False, 3)
    for relaxed in (
        {"motes": int(advised(missed, r"--motes (\d+)"))},
        {"tolerance": float(advised(missed, r"temperature within ([\d.]+)"))},
        {"confidence": int(advised(missed, r"less: (\d+) %")) / 100},
    ):
        assert plan(loggers, **asked | relaxed).met


def test_a_longer_epoch_saves_the_batteries_unless_one_is_asked_for(linked):
    goal = {"tolerance": 1, "lifetime": "2y", "strategy": "fixed"}
    hurried = plan(linked, **goal, epoch=10)
    set_latest_epoch(linked, save_epoch(linked, Epoch(1, 0, PILOT_END, seconds=10)))

    slowed = plan(linked, **goal)

    assert (hurried.met, hurried.lifetime_days < 730) == (False, True)
    assert "leave out --epoch" in " ".join(hurried.advice)
    assert (slowed.met, slowed.epoch_s > 10, slowed.motes) == (True, True, hurried.motes)
    assert "instead of every 10 s" in " ".join(slowed.advice)


def test_a_short_pilot_promises_nothing_and_says_how_much_longer_to_run(loggers):
    fit_project(loggers, channel="temperature", until=int(TIMES[30]))

    planned = plan(loggers, tolerance=1)

    assert not any(option.met for option in (planned, *planned.alternatives))
    assert advised(planned, r"at least (.*) more") == "9 hours"
    fit_project(loggers, channel="temperature", until=int(TIMES[30 + 18]))
    assert plan(loggers, tolerance=1).met


def test_motes_stay_where_they_are_unless_that_takes_more_of_them(linked):
    goal = DeploymentGoal(tolerances={"temperature": 1.5}, confidence=0.9, lifetime_days=30)
    search = search_for(linked, load_layout(linked), goal, (), (), None, 0)
    free = search.best("fixed")

    def with_no_mote_at(sites):
        unmoved = replace(search.chooser, forbidden=[SITES.index(site) for site in sites])
        return replace(search, unmoved=unmoved).best("fixed")

    staying = [with_no_mote_at([site]) for site in free.sensors[1:]]
    assert all(option.met and option.motes <= free.motes for option in staying)
    assert any(option.sensors != free.sensors for option in staying)
    assert with_no_mote_at(SITES[2:]).sensors == free.sensors


def test_a_weak_point_is_named_with_a_way_round_it(linked):
    goal = {"tolerance": 9, "strategy": "fixed", "save": False}
    chain = plan(linked, **goal, require=["04"])

    spares = advised(chain, r"--require (\S+) adds").split(",")

    assert len(plan(linked, **goal, require=["04", *spares]).weak_points) < len(chain.weak_points)


def test_the_stricter_of_two_channels_decides(loggers):
    alone = plan(loggers, tolerance=1, channel="humidity")

    both = plan(loggers, tolerance={"temperature": 5, "humidity": 1}, strategy="on-change")

    assert both.motes >= alone.motes > plan(loggers, tolerance=5).motes
    assert [(each.channel, each.within >= 0.9) for each in both.promises] == [
        ("temperature", True),
        ("humidity", True),
    ]
    assert both.plan.thresholds["humidity"] <= 1


@pytest.mark.parametrize(
    ("text", "days"),
    [("90d", 90), ("8w", 56), ("12mo", 365), ("2y", 730), ("1.5 Years", 547.5), (30, 30)],
)
def test_a_lifetime_is_read_in_days(text, days):
    assert lifetime_days(text) == days


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tolerance": float("nan")}, "--tolerance is nan"),
        ({"tolerance": {}}, "needs one tolerance"),
        ({"tolerance": {"noise": 1}}, 'no readings of "noise"'),
        ({"tolerance": {"humidity": 1}, "channel": "humidity"}, "Leave out --channel"),
        ({"confidence": 90}, "--confidence is 90"),
        ({"lifetime": "12m"}, 'cannot read "12m"'),
        ({"lifetime": "12"}, 'cannot read "12"'),
        ({"lifetime": "0d"}, "--lifetime is 0 days"),
        ({"strategy": "best"}, 'no strategy "best"'),
        ({"forbid": ["00"]}, "is the base"),
        ({"require": ["roof"]}, 'no site "roof"'),
        ({"require": ["03"], "forbid": ["03"]}, "both name 03"),
        ({"require": ["07"], "motes": 2}, "the relays between them take"),
        ({"forbid": SITES[2:], "strategy": "turns"}, "turns cannot be made with 2 sites"),
        ({"epoch": 0}, "epoch"),
    ],
)
def test_bad_input_is_explained_and_saves_nothing(linked, options, message):
    with pytest.raises(InputError, match=message):
        plan(linked, **{"tolerance": 1} | options)

    assert plan_names(linked) == []
