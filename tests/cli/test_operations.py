"""What the commands for running a deployment do with bad input, and with secrets."""

import io
import json
import socketserver
import threading
from contextlib import closing
from pathlib import Path

import pytest

from motepilot.store import Project
from motepilot.store.network.reports import Origin, save_route
from motepilot.store.sites import ensure_site
from tests.workflows.operations.deployments import TOKEN, Webhook

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def office(motepilot, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Project.create("office") as project:
        ensure_site(project, "hall")


@pytest.fixture
def notify(motepilot, monkeypatch):
    def notify(url):
        monkeypatch.setattr("sys.stdin", io.StringIO(url))
        return motepilot("alerts", "notify", "office")

    return notify


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("alerts add office hot --site attic --above 1", 'no site "attic"'),
        ("alerts add office hot --site hall --above 1 --channel co2", 'no channel "co2"'),
        ("alerts add office hot --site hall", "--above or --below"),
        ("alerts add office hot --site hall --above 1 --minutes nan", "--minutes"),
        ("alerts add office hot --site hall --above 1 --minutes 1e99", "--minutes"),
        ("alerts remove office hot", 'no rule "hot"'),
        ("alerts test office", "nowhere to go"),
        ("backup office --out office", "not a file"),
        ("backup office --out nowhere/backup.zip", "nowhere/backup.zip"),
        ("restore office/project.toml copy", "not a whole backup"),
        ("restore missing.zip copy", "missing.zip"),
        ("check nowhere", "not a project"),
        ("replace office 1 2", "has no site"),
        (
            "collect office --port loop:// --systemd --mqtt mqtt://a:s3cret@b.invalid",
            "mqtt.password",
        ),
        ("collect office --port loop:// --mqtt mqtts://broker.invalid?ca=none.pem", "given as ca"),
    ],
)
def test_bad_input_is_explained_and_changes_nothing(motepilot, words, cause):
    def files():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    before, outcome = files(), motepilot(*words.split())

    assert (outcome.code, cause in outcome.err, "s3cret" in outcome.err) == (2, True, False)
    assert files() == before


def test_a_url_that_is_refused_is_not_repeated(notify):
    outcome = notify(f"pigeon://{TOKEN}")

    assert (outcome.code, TOKEN in outcome.err) == (2, False)
    assert not Path("office/alerts.urls").exists()


def test_a_project_with_no_motes_needs_no_attention(motepilot):
    checked = motepilot("status", "office", "--check")

    assert (checked.code, checked.out, checked.err) == (0, "", "")


def test_a_project_that_cannot_be_opened_is_an_alert_too(motepilot, notify):
    with closing(Webhook()) as webhook:
        notify(webhook.url)
        whole = Path("office/project.db").read_bytes()
        for content, code in [(b"rubbish" * 99, 2), (b"rubbish" * 99, 2), (whole, 0)]:
            Path("office/project.db").write_bytes(content)
            assert motepilot("status", "office", "--check").code == code

    assert [(kind, "is damaged" in text) for kind, text in webhook.take()] == [
        ("failure", True),
        ("success", True),
    ]


def test_a_mistake_in_the_rules_is_a_concern_and_hides_no_other(motepilot):
    with Project.open("office") as project:
        save_route(project, Origin(2, 1, 0), 1, 1)
    Path("office/alerts.toml").write_text("[rules.hot]\nabove = 28\n")

    checked = motepilot("status", "office", "--check", "--json")

    dead, rule = json.loads(checked.out)["concerns"]
    assert (checked.code, dead["kind"]) == (1, "collector")
    assert rule["message"].startswith('No rule is checked. alerts.toml:1: in the rule "hot"')


class _Mailbox(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper() == b"DATA\r\n":
                self.wfile.write(b"354 go on\r\n")
                self.server.mail = b"".join(iter(self.rfile.readline, b".\r\n"))
            self.wfile.write(b"250 ok\r\n")


def test_a_test_alert_goes_by_mail_and_a_destination_that_fails_is_named(motepilot, notify):
    with socketserver.TCPServer(("127.0.0.1", 0), _Mailbox) as server, closing(Webhook()) as hook:
        threading.Thread(target=server.handle_request, daemon=True).start()
        people = "from=mote@example.org&to=me@example.org&smtp=127.0.0.1"
        assert notify(f"mailto://127.0.0.1:{server.server_address[1]}?{people}").code == 0
        hook.status = 500
        notify(hook.url)

        outcome = motepilot("alerts", "test", "office")

    assert b"office: this is a test" in server.mail
    assert (outcome.code, outcome.out) == (1, "A test alert has gone to destination 1 (mailto).\n")
    assert "destination 2 (json) did not take" in outcome.err
    assert TOKEN not in outcome.err
