"""What all tests share: the public data, outside tools, and repeatable property tests."""

import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")

REPOSITORY = Path(__file__).parent.parent


def go_without(what_is_missing):
    """The test skips, except in CI, where it fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(what_is_missing)


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets, which is not part of the repository."""
    folder = Path(os.environ.get("MOTEPILOT_DATA", REPOSITORY.parent / "shared" / "data"))
    if not folder.is_dir():
        go_without(f"no public data at {folder}; set MOTEPILOT_DATA to its folder")
    return folder


@pytest.fixture(scope="session")
def tool():
    """Finds a program by name."""

    def find(name):
        path = shutil.which(name)
        if path is None:
            go_without(f"{name} is not installed")
        return path

    return find
