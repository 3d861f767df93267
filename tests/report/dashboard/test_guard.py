"""Nobody but the dashboard's own pages, with the token, changes anything."""

import http.client
import json
import re
import socket
from pathlib import Path

import pytest

import motepilot.report.dashboard
from motepilot.report.dashboard.server import Dashboard
from motepilot.report.dashboard.views import CHANGES, LOOKS
from tests.report.dashboard.visits import TOKEN

OWN = {"X-Motepilot-Token": TOKEN}
ANOTHER_MACHINE = {"REMOTE_ADDR": "192.0.2.7"}  # only ever a field of a mock request


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def ask(serve, folder):
    address = serve(folder).removeprefix("http://")

    def ask(method, path, headers, body=None):
        connection = http.client.HTTPConnection(address)
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        response.body = response.read()
        connection.close()
        return response

    ask.address = address
    return ask


def test_only_its_own_page_with_the_token_changes_the_project(ask, folder):
    query = json.dumps({"channel": "temperature", "sensors": ["03"]}, separators=(",", ":"))
    body = json.dumps({"seal": json.loads(ask("GET", f"/api/by-hand?q={query}", {}).body)["seal"]})
    before, port = files_of(folder), ask.address.partition(":")[2]
    strangers = [
        {},
        {"X-Motepilot-Token": ""},
        {"X-Motepilot-Token": TOKEN[:-1]},
        {"X-Motepilot-Token": "tökén"},
        OWN | {"Origin": "http://elsewhere.example"},
        OWN | {"Origin": "null"},
        OWN | {"Origin": "http://127.0.0.1:1"},
        OWN | {"Origin": f"http://{ask.address}.elsewhere.example"},
        OWN | {"Sec-Fetch-Site": "same-site"},
        OWN | {"Host": f"rebound.example:{port}", "Origin": f"http://rebound.example:{port}"},
        OWN | {"Host": "127.0.0.1.rebound.example"},
    ]

    for headers in strangers:
        for name in CHANGES:
            assert ask("POST", f"/api/{name}", headers, body).status == 403, (name, headers)
    assert {ask("GET", f"/api/{name}", OWN).status for name in CHANGES} == {405}
    assert files_of(folder) == before

    assert ask("POST", "/api/keep", OWN | {"Origin": f"http://{ask.address}"}, body).status == 200
    assert (folder / "plans" / "001.json").is_file()


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Origin": "http://elsewhere.example"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
    ids=str,
)
def test_a_page_from_elsewhere_reads_nothing(ask, headers):
    for name in LOOKS:
        response = ask("GET", f"/api/{name}", headers)
        assert (response.status, response.getheader("Access-Control-Allow-Origin")) == (403, None)
    assert ask("OPTIONS", "/api/push", headers).status == 403


def test_no_path_leads_to_the_projects_files(ask, folder):
    key = (folder / "network.key").read_bytes().strip()
    paths = ["/network.key", "/static/../guard.py", "/static/%2e%2e/guard.py", f"/static/{folder}"]
    for path in [*paths, f'/api/plan?q={{"plan":"{folder}/network.key"}}']:
        response = ask("GET", path, OWN)
        assert response.status in (308, 400, 404), path
        assert key not in response.body


def test_pages_hold_no_token_and_cannot_be_framed(ask):
    for path in ("/", "/model", "/plan"):
        response = ask("GET", path, {"Sec-Fetch-Site": "cross-site"})
        assert (response.status, TOKEN.encode() in response.body) == (200, False)
        assert "frame-ancestors 'none'" in response.getheader("Content-Security-Policy")


def test_an_oversized_request_is_refused_unread(ask):
    assert ask("POST", "/api/keep", OWN | {"Content-Length": str(1 << 30)}).status == 413


@pytest.mark.parametrize(
    ("listening_at", "host", "headers", "status"),
    [
        ("0.0.0.0", "192.0.2.1:8154", {}, 403),
        ("0.0.0.0", "192.0.2.1:8154", OWN, 200),
        ("0.0.0.0", f"{socket.gethostname()}:8154", OWN, 200),
        ("0.0.0.0", "rebound.example:8154", OWN, 403),
        ("::", "[2001:db8::1]:8154", OWN, 200),
        ("lab.example", "lab.example:8154", OWN, 200),
        ("127.0.0.1", "192.0.2.1:8154", OWN, 403),
    ],
)
def test_another_machine_needs_the_token_even_to_look(folder, listening_at, host, headers, status):
    client = Dashboard(folder, TOKEN, listening_at).test_client()

    response = client.get(
        "/api/project", headers=headers | {"Host": host}, environ_base=ANOTHER_MACHINE
    )

    assert response.status_code == status


def test_the_pages_name_no_other_site():
    package = Path(motepilot.report.dashboard.__file__).parent
    sources = [path for kind in ("js", "css", "html") for path in package.rglob(f"*.{kind}")]
    named = {url for path in sources for url in re.findall(r"\w+://[\w./]+", path.read_text())}
    assert named == {"http://www.w3.org/2000/svg"}  # a namespace, which is never fetched
