"""With `--rig`, a test that asks for something which that rig lacks is skipped."""

from collections.abc import Generator

import pytest

from motepilot_hil.errors import RigLacksError


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    try:
        return (yield)
    except RigLacksError as lack:
        pytest.skip(f"{item.name} needs another rig: {lack}")


pytest_runtest_setup = pytest_runtest_call
