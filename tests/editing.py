"""Driving the editor: its server in a process of its own, and its page in a browser."""

import json
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import contextmanager

from pyproj import Transformer

from tests import town

_TO_LONLAT = Transformer.from_crs(town.CRS, 4326, always_xy=True)
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@contextmanager
def served(*arguments, **options):
    """The address that `risgeo serve` prints."""
    words = [sys.executable, "-m", "risgeo", "serve", *map(str, arguments), "--no-browser"]
    # A shell's background job ignores Ctrl-C, and would pass that on.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(10)
            finally:
                process.kill()


def call(address, action, body=None, **headers):
    """The status and the answer. A header of None is left out."""
    home, token = address.split("/?token=")
    given = {"X-Token": token, "Content-Type": "application/json"} | {
        key.replace("_", "-"): value for key, value in headers.items()
    }
    data = body if isinstance(body, bytes) else json.dumps(body or {}).encode()
    request = urllib.request.Request(
        f"{home}/api/{action}", data, {key: value for key, value in given.items() if value}
    )
    try:
        with _DIRECT.open(request) as reply:
            return reply.status, json.load(reply)
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


def lonlat(x, y):
    """Of a point in metres from the town's station."""
    return _TO_LONLAT.transform(town.X + x, town.Y + y)


def pins_of(panels):
    return [
        {
            "lon": row.geometry.x,
            "lat": row.geometry.y,
            "height_m": row.height_m,
            "azimuth_deg": row.azimuth_deg,
            "device": row.device,
        }
        for row in panels.itertuples()
    ]


class Page:
    def __init__(self, browser, address, width=1400, height=900):
        self.page, self.errors, self.requests = (
            browser.new_page(viewport={"width": width, "height": height}),
            [],
            [],
        )
        self.page.set_default_timeout(120_000)  # a first run compiles
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(address)
        self.settle()

    def settle(self):
        self.page.wait_for_selector("body[aria-busy=false]")

    def pixel(self, lon, lat):
        return self.page.evaluate(
            """([lon, lat]) => {
                const node = document.querySelector("#map"), box = node.getBoundingClientRect();
                const { x, y } = node.canvas.map.latLngToContainerPoint([lat, lon]);
                return [x + box.left, y + box.top];
            }""",
            [lon, lat],
        )

    def click_at(self, lon, lat):
        self.page.mouse.click(*self.pixel(lon, lat))

    def grab(self, title, lon, lat):
        self.page.locator(f"#map .pin[title='{title}']").hover()
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(lon, lat), steps=4)

    def press(self, selector, label=None):
        target = self.page.locator(selector)
        (target.get_by_role("button", name=label, exact=True) if label else target).first.click()
        self.settle()

    def fill(self, selector, value):
        self.page.fill(selector, str(value))
        self.page.press(selector, "Tab")
        self.settle()

    def text(self, selector):
        """Return the text of all that matches and is visible."""
        return " ".join(self.page.locator(f"{selector} >> visible=true").all_inner_texts())

    def tool(self, name):
        self.page.check(f"[name=tool][value={name}]")

    @property
    def figures(self):
        """The count of panels, and the coverage."""
        return self.page.locator("#panel-list li").count(), float(
            self.page.get_attribute("#achieved", "data-exact")
        )
