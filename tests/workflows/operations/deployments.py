"""A webhook on the loopback interface, and a rig whose project is watched."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np

from motepilot.collector import WallClock
from motepilot.store.operations.alert_files import append_url
from motepilot.workflows.network.status import network_status
from motepilot.workflows.operations.alerts import Alerts
from motepilot.workflows.operations.watch import Watch
from motepilot_protocol.messages import STATUS_EPOCHS

EPOCH_S = 120
THREE_HEARTBEATS = 3 * STATUS_EPOCHS
ROOM = {"temperature": 21, "humidity": 40, "light": 300, "total_light": 80, "voltage": 2.9}
TOKEN = "s3cret-token"


class Webhook(HTTPServer):
    """Keeps what Apprise posts, unless it is told to answer with an error."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"json://127.0.0.1:{self.server_port}/{TOKEN}"
        self.posts, self.status = [], 200
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def take(self):
        """(type, text) of each post since the last call."""
        posts, self.posts = self.posts, []
        return [(post["type"], post["message"]) for post in posts]

    def close(self):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        post = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.status == 200:
            self.server.posts.append(post)
        self.send_response(self.server.status)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


class Watched:
    """What the collector's threads do in real time, done once in each of the rig's epochs."""

    def __init__(self, rig, collector, webhook):
        self.rig, self.collector, self.webhook = rig, collector, webhook
        self.project, self.each_epoch = collector.project, []
        append_url(self.project.path, webhook.url)
        self.watch = Watch(self.project)

    def run(self, epochs):
        for _ in range(epochs):
            self.collector.run_epochs(1)
            for step in self.each_epoch:
                step()
            self.watch.check()

    def next_alert(self, kind, within=THREE_HEARTBEATS):
        """Its text. It must be the only one so far."""
        for _ in range(within):
            self.run(1)
            if posts := self.webhook.take():
                assert [found for found, _ in posts] == [kind], posts
                return posts[0][1]
        raise AssertionError(f"no alert came in {within} epochs")

    def assert_quiet(self, epochs):
        self.run(epochs)
        assert self.webhook.take() == []

    def concerns(self):
        return [concern.key for concern in network_status(self.project).concerns]

    def check_from_a_timer(self, after_s):
        now = WallClock().now() + 1000 * after_s
        Alerts(self.project.path).update(network_status(self.project).concerns, now)


class Weather:
    """Rooms in a row, which follow the day and one another. Call it once in each epoch."""

    def __init__(self, rig, places):
        self.rig, self.x = rig, np.array([x for x, _ in places.values()])
        self.names, self.random = list(places), np.random.default_rng(0)
        self.sources, self.epoch = np.zeros(2), 0
        self.added, self.fixed = {}, {}

    def values(self):
        self.epoch += 1
        self.sources = 0.98 * self.sources + self.random.normal(0, 0.1, 2)
        share = self.x / self.x.max()
        celsius = 21 + self.sources[0] * share + self.sources[1] * (1 - share)
        return celsius + self.random.normal(0, 0.03, len(celsius))

    def __call__(self):
        for name, celsius in zip(self.names, self.values(), strict=True):
            celsius = self.fixed.get(name, celsius + self.added.get(name, 0))
            self.rig.emulator.set_values(name, ROOM | {"temperature": celsius})
