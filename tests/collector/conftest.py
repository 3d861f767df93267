from contextlib import closing

import pytest

from motepilot.collector import Collector
from motepilot.store import Project
from tests.collector.bases import Line, SetClock, SocketBase


@pytest.fixture
def project(tmp_path):
    with Project.create(tmp_path / "project") as project:
        yield project


@pytest.fixture
def base():
    with closing(SocketBase()) as base:
        yield base


@pytest.fixture
def clock():
    return SetClock()


@pytest.fixture
def line(project, base, clock):
    with Collector(project, base.url, clock) as collector:
        yield Line(base, collector)
