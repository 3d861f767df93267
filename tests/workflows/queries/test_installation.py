"""The installer's list, on emulated motes."""

from dataclasses import replace

import pytest

from motepilot.workflows.network.move import move_mote
from motepilot.workflows.network.push import push_plan
from motepilot.workflows.queries.installation import installation, plan_in_force
from tests.workflows.network import test_deployment
from tests.workflows.network.test_deployment import FLOOR, PLAN, POSITIONS

pytestmark = pytest.mark.rig(FLOOR)
project = test_deployment.project


def posts(found):
    return [(post.site, post.mote, post.carry_from) for post in found.posts]


def test_it_foretells_the_moves_of_a_push_and_drops_those_that_are_made(collector, project):
    before = installation(project, PLAN)
    assert posts(before) == [("base", 1, None), ("attic", 3, "near"), ("hall", 2, None)]
    assert before.spare_motes == {4: "far"}

    pushed = push_plan(project, PLAN, wait=collector.run)
    assert plan_in_force(project) == PLAN
    assert installation(project, PLAN).moves == pushed.moves == before.moves

    move_mote(project, 3, "attic", since=collector.clock.now())
    assert ("attic", 3, None) in posts(installation(project, PLAN))


def test_too_few_motes_leave_a_site_open_and_say_so(project):
    found = installation(project, replace(PLAN, sensors=tuple(POSITIONS), relays=()))

    assert ("attic", None, None) in posts(found)
    assert "Too few motes" in found.warnings[0]
