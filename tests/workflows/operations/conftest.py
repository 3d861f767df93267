from contextlib import closing

import pytest

from motepilot.store import Project
from tests.workflows.operations.deployments import Watched, Webhook


@pytest.fixture
def project(tmp_path):
    with Project.create(tmp_path / "office") as project:
        yield project


@pytest.fixture
def webhook(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with closing(Webhook()) as webhook:
        yield webhook


@pytest.fixture
def watched(rig, collector, webhook):
    collector.project.connection.execute("PRAGMA synchronous = OFF")  # only for speed
    watched = Watched(rig, collector, webhook)
    watched.assert_quiet(12)
    return watched
