"""The web application, and the server that runs it."""

import logging
import mimetypes
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from flask import Flask, Response, render_template
from waitress import wasyncore
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from motepilot.errors import InputError, JobError
from motepilot.report.dashboard import views
from motepilot.report.dashboard.exchange import answer
from motepilot.report.dashboard.guard import Guard
from motepilot.report.dashboard.inquiries import Inquiries
from motepilot.report.dashboard.task import BackgroundTask
from motepilot.store import Project

_THREADS = 6
_LONGEST_REQUEST_BYTES = 1 << 20
_POLL_S = 0.2


class Dashboard(Flask):
    def __init__(self, folder: Path, token: str, host: str) -> None:
        super().__init__(__name__)
        mimetypes.add_type("text/javascript", ".js")  # Windows may have another idea
        self._folder, self._fitting, self._last_asked = folder, BackgroundTask(), time.monotonic()
        self._importing = threading.Lock()  # SciPy cannot be imported by two threads at once
        self.config.update(FITTING=self._fitting, INQUIRIES=Inquiries(), SECRET_KEY=token)
        Guard(token, host).install(self)
        self.add_url_rule("/", "page", _page)
        self.add_url_rule("/<any(model, plan):name>", "page", _page)
        for method, table in (("GET", views.LOOKS), ("POST", views.CHANGES)):
            for name, view in table.items():
                self.add_url_rule(f"/api/{name}", name, partial(self._call, view), methods=[method])
        for kind in (InputError, JobError, OSError, MemoryError, HTTPException):
            self.register_error_handler(kind, _refusal)

    @property
    def idle_s(self) -> float:
        """For how long nobody has asked for anything; 0 while models are being fitted."""
        return 0.0 if self._fitting.running else time.monotonic() - self._last_asked

    def load_views(self) -> None:
        """Import now what a page would otherwise wait for."""
        for view in views.LOOKS.values():
            self._loaded(view)

    def _loaded(self, view: str) -> Any:
        with self._importing:
            return resolve_name(f"{views.__name__}.{view}")

    def _call(self, view: str) -> Response:
        self._last_asked = time.monotonic()
        with Project.open(self._folder) as project:
            result = self._loaded(view)(project)
        return result if isinstance(result, Response) else answer(result)


@contextmanager
def serving(folder: Path, listener: socket.socket, token: str, host: str) -> Iterator[Dashboard]:
    """Answer on `listener` while the block runs. `host` is the name by which the user gave it."""
    dashboard, stop = Dashboard(folder.resolve(), token, host), threading.Event()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a waiting request is no news
    channels: dict[int, Any] = {}
    server = create_server(
        dashboard,
        map=channels,
        sockets=[listener],
        threads=_THREADS,
        max_request_body_size=_LONGEST_REQUEST_BYTES,
        ident="Motepilot",
    )

    def run() -> None:
        while not stop.is_set():
            wasyncore.loop(_POLL_S, map=channels, count=1)

    loop = threading.Thread(target=run, daemon=True)
    loop.start()
    try:
        yield dashboard
    finally:
        stop.set()
        loop.join()
        server.task_dispatcher.shutdown()
        wasyncore.close_all(channels)


def _page(name: str = "live") -> str:
    return render_template(f"{name}.html", page=name)


def _refusal(error: Exception) -> tuple[Response, int]:
    if isinstance(error, HTTPException):
        return answer({"error": error.description}), error.code or 500
    message = "out of memory." if isinstance(error, MemoryError) else str(error)
    return answer({"error": message}), 400 if isinstance(error, InputError) else 409
