"""Putting the page together with folium.

folium runs every string that it is given through Jinja, and treats values as HTML. Names come from
strangers, so none goes through it: data is embedded as inert JSON, and the script shows it as text.
"""

import json
import re
import secrets
from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

import folium
import jinja2
from branca.element import Element, MacroElement

from risgeo.report.drawing.buildings import share_keys
from risgeo.report.drawing.palette import COLOURS
from risgeo.report.drawing.servers import SERVER_HUES
from risgeo.report.html.building_data import building_data
from risgeo.report.html.city_data import city_data, shown_sketches
from risgeo.report.html.data import map_data
from risgeo.report.html.radio_data import radio_data
from risgeo.report.html.scripts import join_scripts
from risgeo.report.html.signal_data import path_keys
from risgeo.report.model import Report
from risgeo.report.wording import counted, money
from risgeo.results.content import Content

_HERE = files("risgeo.report.html")
_STYLES = ("map.css", "layout.css", "radio.css", "buildings.css")
_SCRIPTS = (
    *("common.js", "frame.js", "tiles.js", "basemap.js", "landscape.js", "signal.js", "radio.js", "views.js"),
    *("pins.js", "profile.js", "listing.js", "panels.js", "keys.js", "marking.js"),
    *("switches.js", "what_if.js", "order.js", "buildings.js", "addresses.js", "map.js"),
)
_CITY_SCRIPTS = (
    *("common.js", "frame.js", "basemap.js", "pins.js", "profile.js", "keys.js", "radio.js"),
    *("tiles.js", "buildings.js", "addresses.js"),
    *("city/ground.js", "city/labels.js", "city/cells.js", "city/list.js", "city/map.js"),
)
_LEAFLET = files("js_lib_leaflet") / "static" / "js_lib_leaflet"


class _Verbatim(Element):
    """Text that reaches the page as it is."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class _Script(MacroElement):
    """A script that runs after folium has made the map."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        page: Any = self.get_root()
        page.script.add_child(_Verbatim(self.text), name="risgeo")


def build_map(content: Content) -> folium.Map:
    """Return the interactive map of a plan, a design or a network."""
    report = Report.of(content)
    values = {"report": report, "summary": report.summary, "states": report.coverage.state_labels}
    buildings = building_data(content, report)
    values |= {"buildings": buildings, "shares": buildings and share_keys(report)}
    if content.is_network:
        body = rendered("city/body.html", **values)
        styles, scripts, data = [*_STYLES, "city/city.css"], list(_CITY_SCRIPTS), city_data(content, report)
    else:
        hues = SERVER_HUES[: len(content.stations)]
        body = rendered("body.html", kinds=path_keys(content), hues=hues, **values)
        styles, scripts, data = [*_STYLES, "design.css"], list(_SCRIPTS), map_data(content, report)
    data |= {"radio": radio_data(content, report), "buildings": buildings}
    return build_page(report.title, content.station_lonlat, body, styles=styles, scripts=scripts, data=data)


def write_map(content: Content, path: Path) -> None:
    """Write map.html. Making a page copies it often, so a network's bulky sketches go in afterwards."""
    if not content.is_network:
        build_map(content).save(path)
        return
    mark = secrets.token_hex(8)
    page = build_map(replace(content, sketches=dict.fromkeys(content.sketches, mark)))
    before, *_, after = page.get_root().render().split(f'"{mark}"')
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(before)
        for n, sketch in enumerate(shown_sketches(content)):
            file.write(("," if n else "") + inert_json(sketch))
        file.write(after)


def build_page(
    title: str,
    lonlat: tuple[float, float],
    body: Element,
    *,
    styles: Sequence[str],
    scripts: Sequence[str],
    data: dict[str, Any],
) -> folium.Map:
    """Return a page around a map. One of the `scripts` defines drawPlan, which gets the map and `data`."""
    result = folium.Map(
        location=lonlat[::-1], zoom_start=17, tiles=None, max_zoom=22, zoom_snap=0.1, fade_animation=False
    )
    result.default_js, result.default_css, result.glyphicons_css = [], [], ""
    parts = {
        "leaflet_css": leaflet_source("leaflet.css"),
        "leaflet_js": leaflet_source("leaflet.js"),
        "css": "".join(_text(_HERE, name) for name in styles),
    }
    page: Any = result.get_root()
    page.header.add_child(rendered("head.html", title=title, **parts))
    page.html.add_child(body)
    source = join_scripts(_HERE / name for name in scripts)
    # The braces keep the scripts' names out of the global scope.
    result.add_child(_Script(f"{{\n{source}\ndrawPlan({result.get_name()}, {inert_json(data)});\n}}"))
    return result


def rendered(name: str, folder: Traversable = _HERE, /, **values: Any) -> Element:
    """Return a filled template, which folium will not run through Jinja again.

    It may lie in another `folder`, but the templates that it includes lie here.
    """
    loader = jinja2.FunctionLoader(lambda each: _text(folder if each == name else _HERE, each))
    templates = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    templates.globals.update(colours=COLOURS, counted=counted, money=money)
    return _Verbatim(templates.get_template(name).render(**values))


def _text(folder: Traversable, name: str) -> str:
    return folder.joinpath(name).read_text("utf-8")


def leaflet_source(name: str) -> str:
    """Return a file of Leaflet, without its references to the images and source maps beside it."""
    source = _text(_LEAFLET, name)
    return re.sub(r"//# sourceMappingURL=\S+", "", re.sub(r"url\(images/[^)]*\)", "none", source))


def inert_json(data: Any) -> str:
    """Return JSON that cannot end a script element or start a comment in it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
