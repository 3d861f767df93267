import pytest

from motepilot.store import Project


@pytest.fixture
def project(tmp_path):
    with Project.create(tmp_path / "project") as project:
        yield project
