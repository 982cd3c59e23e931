"""Against a mock of Overpass and Nominatim on loopback."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import osmnx
import pytest
from typer.testing import CliRunner

import risgeo
from risgeo import InputError
from risgeo.cli import app
from tests import town
from tests.drawing import Drawing
from tests.inputs.test_formats import as_overpass

STALL, HANG_UP = (0, "stall"), (0, "hang up")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        url = urlsplit(self.path)
        self.server.requests.append((self.command, url.path, parse_qs(body or url.query)))
        status, content = self.server.replies.pop(0)
        if (status, content) == STALL:
            self.server.finished.wait()
        elif status:
            self.send_response(status)
            self.end_headers()
            self.wfile.write((content if isinstance(content, str) else json.dumps(content)).encode())

    do_POST = do_GET

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / "cache" / name)
    monkeypatch.chdir(tmp_path)
    before = socket.getaddrinfo, {key: repr(value) for key, value in vars(osmnx.settings).items()}
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as mock:
        mock.requests, mock.replies, mock.finished = [], [], threading.Event()
        url = f"http://127.0.0.1:{mock.server_port}"
        mock.settings = {
            "osm.overpass_url": f"{url}/api/interpreter",
            "osm.nominatim_url": url,
            "osm.wait_s": 0,
        }
        threading.Thread(target=mock.serve_forever, args=(0.01,)).start()
        yield mock
        mock.finished.set()
        mock.shutdown()
    assert (socket.getaddrinfo, {key: repr(value) for key, value in vars(osmnx.settings).items()}) == before


@pytest.fixture
def good(tmp_path):
    drawing = Drawing()
    drawing.square(10, 10, 30, building="yes")
    return 200, as_overpass(drawing.save(tmp_path / "a.osm"), inline=False)


def plan(server, settings=None, **arguments):
    return town.plan(buildings="osm", settings=server.settings | (settings or {}), **arguments)


def test_a_real_reply_gives_the_plan_of_the_same_reply_on_disk(server, real_data):
    path, kamppi = (
        real_data / "helsinki" / "kamppi_overpass.json",
        {"lon": 24.94, "lat": 60.16707, "radius_m": 150},
    )
    server.replies.append((200, path.read_text("utf-8")))
    online, saved = plan(server, **kamppi), town.plan(buildings=path, **kamppi)
    assert online.panels.equals(saved.panels)
    assert online.summary["obstacles"]["used"] > 30
    ((method, route, form),) = server.requests
    assert (method, route) == ("POST", "/api/interpreter")
    assert form["data"][0].startswith("[out:json][timeout:72];")
    assert "way['building'](poly:'60.1" in form["data"][0]


@pytest.mark.slow
def test_a_rerun_and_a_saved_scenario_work_offline(server, good, tmp_path):
    server.replies += [good, good]
    first = plan(server, density="osm")
    assert plan(server, density="osm").panels.equals(first.panels)
    assert len(server.requests) == 1
    (cached,) = (tmp_path / "cache" / "risgeo").iterdir()
    assert not any("edge of the building data" in warning for warning in first.summary["warnings"])
    first.save("out")
    cached.write_text('{"elem')
    assert risgeo.plan("out/scenario.toml").panels.equals(first.panels)
    assert len(server.requests) == 1
    assert plan(server, density="osm").panels.equals(first.panels)
    assert len(server.requests) == 2


def test_retries_are_visible(server, good):
    server.replies += [(429, "<html>rate limited</html>"), (504, ""), good]
    steps = []
    assert plan(server, progress=lambda step, *_: steps.append(step)).summary["obstacles"]["used"] == 1
    assert any("HTTP 429); try 2 of 3" in step for step in steps)
    assert any("HTTP 504); try 3 of 3" in step for step in steps)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("reply", "tries", "message"),
    [
        ((429, ""), 3, r"is busy \(HTTP 429\).*osm\.overpass_url"),
        ((504, ""), 3, r"is busy \(HTTP 504\)"),
        (STALL, 3, "did not answer within 1 s"),
        (HANG_UP, 3, "broke off"),
        (
            (200, {"elements": [], "remark": "runtime error: Query timed out"}),
            3,
            "gave up part way.*timed out",
        ),
        ((200, "<!DOCTYPE html><HTML>Please log in</HTML>"), 1, "a web page.*proxy"),
        ((400, {"error": "no"}), 1, "unexpected reply"),
        ((200, {"elements": []}), 1, "no building around lon 24.9, lat 60.2"),
    ],
)
def test_failures_are_bounded_explained_and_never_cached(server, tmp_path, reply, tries, message):
    server.replies += [reply] * 5
    with pytest.raises(InputError, match=message):
        plan(server, {"osm.timeout_s": 1} if reply == STALL else {})
    assert len(server.requests) == tries
    assert not (tmp_path / "cache").exists()


@pytest.mark.slow
def test_a_place_is_looked_up_named_and_pinned(server, good, tmp_path):
    match = {"lon": str(town.LON), "lat": str(town.LAT), "display_name": "Tori, Helsinki"}
    server.replies += [(200, [match]), good]
    flags = [f"--set={key}={value}" for key, value in server.settings.items()]
    arguments = [
        "plan",
        "--buildings",
        "osm",
        "--place",
        "Tori",
        "--radius",
        "70",
        "--coverage-only",
        "--out",
        "out",
    ]
    result = CliRunner().invoke(app, arguments + flags, catch_exceptions=False)
    assert (result.exit_code, "Tori, Helsinki" in result.stderr) == (0, True)
    assert (server.requests[0][1], server.requests[0][2]["q"]) == ("/search", ["Tori"])
    assert f"lon = {town.LON}" in (tmp_path / "out" / "scenario.toml").read_text()


def test_an_unknown_place_and_too_large_an_area_are_refused(server):
    server.replies.append((200, []))
    with pytest.raises(InputError, match="No place matches 'Nowhere'"):
        plan(server, lon=None, lat=None, place="Nowhere")
    with pytest.raises(InputError, match="--radius 2500"):
        plan(server, radius_m=4000, grid_m=20)
    assert len(server.requests) == 1


@pytest.mark.parametrize(("status", "words"), [(429, "is busy"), (406, "refuses this client")])
def test_a_server_that_turns_us_away_is_left_alone_for_half_a_minute(server, status, words, monkeypatch):
    pauses = []
    monkeypatch.setattr("risgeo.inputs.osm.online.time", SimpleNamespace(sleep=pauses.append))
    del server.settings["osm.wait_s"]
    server.replies += [(status, "<html>no</html>")] * 3
    with pytest.raises(InputError, match=words):
        plan(server)
    assert pauses == [0, 30, 30]
