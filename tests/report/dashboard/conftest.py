"""A fitted project, a dashboard on loopback, and a browser that notes whatever goes wrong."""

import shutil
import socket
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from motepilot.report.dashboard import serving
from tests.report.dashboard.visits import DESKTOP, PATIENCE_MS, PHONE, TOKEN, Visitor
from tests.workflows.corridor import fitted_project


@pytest.fixture(scope="session")
def fitted_folder(tmp_path_factory):
    return fitted_project(tmp_path_factory.mktemp("dashboard"))


@pytest.fixture
def folder(fitted_folder, tmp_path):
    """The corridor, to do with as a test likes."""
    return shutil.copytree(fitted_folder, tmp_path / "corridor")


@pytest.fixture
def serve():
    """Starts a dashboard for a project's folder, and returns its address."""
    with ExitStack() as running:

        def start(folder):
            listener = socket.create_server(("127.0.0.1", 0))
            running.enter_context(serving(folder, listener, TOKEN, "127.0.0.1"))
            return f"http://127.0.0.1:{listener.getsockname()[1]}"

        yield start


@pytest.fixture(scope="module")
def browser(tool):
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=tool("chromium"))


@pytest.fixture(params=[DESKTOP, PHONE], ids=["desktop", "phone"])
def width(request):
    return request.param


@pytest.fixture
def visit(browser, serve, width):
    """Opens a project's dashboard, or the one at an address, on a desktop and on a phone.

    The test fails on a console error, a request to elsewhere, or a page wider than the screen.
    """
    visitors = []

    def start(folder, path="/", **options):
        address = folder if isinstance(folder, str) else serve(folder)
        visitors.append(Visitor(browser, address, width, **options))
        return visitors[-1].open(path)

    yield start
    for visitor in visitors:
        visitor.leave()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
