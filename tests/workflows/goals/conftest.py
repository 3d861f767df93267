import pytest

from motepilot.store import Project
from motepilot.store.models import links_path
from tests.workflows.goals import wing


@pytest.fixture
def linked(tmp_path_factory, tmp_path):
    with Project.open(wing.copy(tmp_path_factory, tmp_path / "wing")) as project:
        yield project


@pytest.fixture
def loggers(linked):
    """The same readings with no link model."""
    links_path(linked).unlink()
    return linked
