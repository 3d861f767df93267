"""What could be typed or imported in the release still can."""

from importlib import import_module
from pkgutil import resolve_name

import pytest

from motepilot._moved import MOVED
from tests.release.surface import flags, public_names, recorded


def test_no_command_has_lost_a_flag():
    now = flags()

    for command, before in recorded("flags").items():
        assert set(before) <= set(now[command]), command


def test_every_call_of_a_public_name_still_fits():
    now = public_names()

    for name, before in recorded("names").items():
        assert name in now
        if before is not None:
            check_parameters(name, before, now[name])


def check_parameters(name, before, after):
    """Each is its name, its kind and whether it must be given."""
    by_position = [
        [parameter for parameter, kind, _ in parameters if kind.startswith("POSITIONAL")]
        for parameters in (before, after)
    ]
    assert by_position[1][: len(by_position[0])] == by_position[0], name
    assert {parameter for parameter, *_ in before} <= {parameter for parameter, *_ in after}, name
    needed = [{parameter for parameter, _, must in each if must} for each in (before, after)]
    assert needed[1] <= needed[0], name


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_is_found_under_its_old_name(old):
    assert import_module(f"motepilot.{old}") is import_module(f"motepilot.{MOVED[old]}")


def test_what_the_manual_named_outside_the_public_modules_is_there():
    assert callable(resolve_name("motepilot.workflows.flash.flash_motes"))
    assert "#define" in resolve_name("motepilot_protocol.header.firmware_header")()
    assert resolve_name("motepilot_protocol.energy")
    assert issubclass(resolve_name("motepilot.errors.InputError"), ValueError)
