"""Each command, on the release's project and inputs, says what the release said."""

import pytest

from motepilot.motes import image
from tests.release import cases
from tests.release.corrections import REPLACED, corrected, without
from tests.release.surface import get, recorded, run

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("released_files")]

# Drawn at random, read off the clock, or a count of work that a faster method need not match.
VARYING = {"group", "now", "evaluations"}
# Another processor rounds the fits differently.
CLOSE = 1e-4


def differences(old, new, where=""):
    """A later release may add keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key not in new:
                yield f"{where}.{key} is gone"
            elif key not in VARYING:
                yield from differences(corrected(key, old[key]), new[key], f"{where}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{where}[{index}]")
    elif new != (pytest.approx(old, rel=CLOSE, abs=1e-7) if type(old) is float else old):
        yield f"{where} was {old!r}, and is {new!r}"


def test_a_lost_key_and_a_changed_value_are_differences_and_a_new_key_is_not():
    old, new = {"a": 1.0, "b": [{"c": "x"}], "d": 2}, {"a": 1.01, "b": [{}], "d": 2, "e": 3}

    assert list(differences(old, new)) == [".a was 1.0, and is 1.01", ".b[0].c is gone"]


@pytest.mark.parametrize("case", cases.EXACT)
def test_the_output_is_reproduced(case, released_files, monkeypatch):
    if case.startswith("trials"):  # it meters the firmware, to the tick
        monkeypatch.setattr(image, "_FIRMWARE", released_files / "motepilot.ihex")

    old = without(REPLACED.get(case.split()[0], ()), recorded("commands")[case])

    new = run(case)
    if case.startswith("place office"):  # The release gave no lifetime for a placement.
        assert old["json"].pop("lifetime_days") is None
        assert new["json"]["lifetime_days"] > 365

    assert list(differences(old, new)) == []


@pytest.mark.parametrize("case", cases.SEARCHES)
def test_a_search_is_no_worse(case):
    key, better = cases.SEARCHES[case]

    old, new = recorded("commands")[case]["json"], run(case)["json"]

    assert old.keys() <= new.keys()
    before, now = (len(found[key]) if key == "sensors" else found[key] for found in (old, new))
    assert better(corrected(key, before), now) == pytest.approx(now, rel=1e-6)


@pytest.mark.parametrize("route", cases.ROUTES)
def test_the_dashboard_answers_as_it_did(route):
    assert list(differences(recorded("routes")[route], get(route, cases.ROUTES[route]))) == []
