"""What a program or a notebook sees of the package."""

import inspect
import re
import typing
from unittest.mock import patch

import numpy as np
import pytest
import shapely

from motepilot import planning
from motepilot.planning._scheduling import tabu
from motepilot.progress import CancelledError
from tests.planning import twins

# Shapely is slow to load, so its types are named only as text.
LATE = {"Geometry": shapely.Geometry, "Shapes": shapely.Geometry}


def types_in(hint):
    if isinstance(hint, type):
        yield hint
    for part in hint if isinstance(hint, list) else typing.get_args(hint):
        yield from types_in(part)


def unexported(thing):
    members = [thing]
    if inspect.isclass(thing):
        public = (name for name in dir(thing) if not name.startswith("_") or name == "__init__")
        members += [inspect.getattr_static(thing, name) for name in public]
    for member in members:
        member = getattr(member, "fget", getattr(member, "func", member))
        member = getattr(member, "__func__", member)
        if getattr(member, "__module__", "").startswith("motepilot"):
            hints = typing.get_type_hints(member, localns=LATE)
            kinds = types_in(list(hints.values()))
            ours = {kind.__name__ for kind in kinds if kind.__module__.startswith("motepilot")}
            yield from ours - set(planning.__all__)


@pytest.mark.parametrize("name", planning.__all__)
def test_every_type_in_a_public_signature_is_exported(name):
    assert list(unexported(getattr(planning, name))) == []


def test_that_check_sees_a_private_type():
    assert set(unexported(planning._core.problem.stated)) == {"SetFunction", "Problem"}


def test_results_show_themselves_in_a_notebook():
    covariance, costs = twins.instance(0, 8)
    line = [(x, 0) for x in range(4)]

    placed = planning.place(covariance, costs, sensors=3, base=0)
    results = {
        f"{placed.cost:.4g}": placed,
        "relays": planning.connect(np.where(np.eye(3)[::-1], np.inf, 1), [0, 2]),
        "1, 2": planning.cover(line, targets=line, sensing_radius=1, radio_radius=1),
        "By slot": planning.schedule(covariance, slots=2, sensors=4),
    }

    for text, result in results.items():
        page = result._repr_html_()
        assert f"<b>{type(result).__name__}</b>" in page
        assert text in page
        assert ("sends to" in page) == hasattr(result, "edges")


def test_trees_show_each_mote_with_its_parent_and_current():
    trees = planning.Trees(0, (((1, 0), (2, 1)), ((2, 0),)), {1: 0.5, 2: 0.25}, 9.0, 9.0, ())

    cells = re.findall(r"<td[^>]*>([^<]*)", trees._repr_html_().partition("By site")[2])

    assert " ".join(cells) == "1 1 0 0.5 2 1 1 0.25 2 2 0 0.25"


def test_effort_scales_the_steps_of_a_schedule():
    covariance, steps = twins.instance(0, 30)[0], []
    for effort in (0.05, 0.2):
        with patch.object(tabu._Board, "best_move", autospec=True, return_value=[]) as step:
            tuning = planning.Tuning(effort=effort, prove=False)
            assert planning.schedule(covariance, slots=3, sensors=10, tuning=tuning).bound is None
        steps.append(step.call_count)

    assert steps == [40, 160]


def test_a_watcher_can_cancel_each_planner():
    def cancel(*_):
        raise CancelledError

    covariance, costs = twins.instance(0, 20)
    line = [(x, 0) for x in range(4)]

    with pytest.raises(CancelledError):
        planning.place(covariance, costs, quota=0.5, progress=cancel)
    with pytest.raises(CancelledError):
        planning.schedule(covariance, slots=3, sensors=9, progress=cancel)
    with pytest.raises(CancelledError):
        planning.cover(line, targets=line, sensing_radius=1, radio_radius=1, progress=cancel)
