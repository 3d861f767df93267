import inspect
import typing

import numpy as np

from motepilot import models
from motepilot.wording import cell
from tests.models.synthetic import (
    beacons,
    exponential_covariance,
    office_links,
    scattered,
    snapshots,
)


def types_in(hint):
    yield hint
    for argument in typing.get_args(hint):
        yield from types_in(argument)


def public_hints(thing):
    """A class that only the package makes has no public constructor."""
    yield from (hint for name, hint in typing.get_type_hints(thing).items() if name[0] != "_")
    if inspect.isclass(thing):
        for name, member in inspect.getmembers(thing):
            function = member.fget if isinstance(member, property) else member
            public = name[0] != "_" or (name == "__init__" and "Made by" not in thing.__doc__)
            if public and inspect.isroutine(function):
                yield from public_hints(function)


def test_every_type_in_a_public_signature_is_exported():
    exported = [getattr(models, name) for name in models.__all__]
    used = {
        kind
        for thing in exported
        if inspect.isclass(thing) or inspect.isfunction(thing)
        for hint in public_hints(thing)
        for kind in types_in(hint)
        if inspect.isclass(kind) and kind.__module__.startswith("motepilot.models")
    }

    assert models.EstimatorState in used
    assert [kind for kind in used if kind not in exported] == []


def test_models_show_their_scores_in_a_notebook():
    positions = scattered(8)
    field = models.fit_field(
        positions, snapshots(exponential_covariance(positions), 30), np.arange(30)
    )
    links = models.fit_links(positions, *beacons(office_links(positions), 50))

    for model in (field, links):
        assert model._repr_html_().startswith("<table>")
        assert cell(model.scores.rmse) in model._repr_html_()
