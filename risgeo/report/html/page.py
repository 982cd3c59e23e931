"""Putting the page together with folium.

folium runs every string that it is given through Jinja, and treats values as HTML. Names come from
strangers, so none goes through it: data is embedded as inert JSON, and the script shows it as text.
"""

import json
import re
from importlib.resources import files
from typing import Any

import folium
import jinja2
from branca.element import Element, MacroElement

from risgeo.report import wording
from risgeo.report.comparison.content import Compared
from risgeo.report.drawing.palette import COLOURS, PATH_KINDS, STATES
from risgeo.report.fragility import fragile_caveat
from risgeo.report.html.city_data import city_data
from risgeo.report.html.data import map_data
from risgeo.report.html.scripts import join_scripts
from risgeo.results.content import Content

_HERE = files("risgeo.report.html")
_STYLES = ("map.css", "layout.css")
_SCRIPTS = (
    *("common.js", "frame.js", "basemap.js", "landscape.js", "signal.js", "views.js"),
    *("pins.js", "profile.js", "panels.js", "keys.js", "marking.js", "what_if.js", "map.js"),
)
_CITY_SCRIPTS = (
    "common.js",
    "frame.js",
    "basemap.js",
    "pins.js",
    "profile.js",
    "keys.js",
    "city/ground.js",
    "city/labels.js",
    "city/cells.js",
    "city/list.js",
    "city/map.js",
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
    """The interactive map of a plan."""
    return _page(content, content.station_lonlat, "body.html", _STYLES, _SCRIPTS, map_data(content), STATES)


def build_city_map(content: Content) -> folium.Map:
    """The interactive map of a network."""
    centre = content.station_lonlat
    states = STATES | {"station": "Served by a station"}
    styles = (*_STYLES, "city/city.css")
    return _page(content, centre, "city/body.html", styles, _CITY_SCRIPTS, city_data(content), states)


def _page(
    content: Content | Compared,
    lonlat: tuple[float, ...],
    body: str,
    styles: tuple[str, ...],
    scripts: tuple[str, ...],
    data: dict[str, Any],
    states: dict[str, str],
) -> folium.Map:
    """One of the `scripts` defines drawPlan, which gets the map and `data`."""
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
    page.header.add_child(_rendered("head.html", content=content, **parts))
    page.html.add_child(
        _rendered(
            body, content=content, summary=content.summary, states=states, kinds=PATH_KINDS, wording=wording
        )
    )
    source = join_scripts(_HERE / name for name in scripts)
    # The braces keep the scripts' names out of the global scope.
    result.add_child(_Script(f"{{\n{source}\ndrawPlan({result.get_name()}, {inert_json(data)});\n}}"))
    return result


def _rendered(name: str, **values: Any) -> _Verbatim:
    loader = jinja2.FunctionLoader(lambda name: _text(_HERE, name))
    templates = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    templates.globals.update(colours=COLOURS, fragile_caveat=fragile_caveat)
    return _Verbatim(templates.get_template(name).render(**values))


def _text(folder: Any, name: str) -> str:
    return folder.joinpath(name).read_text("utf-8")


def leaflet_source(name: str) -> str:
    """Leaflet without its references to the image files and source maps beside it."""
    source = _text(_LEAFLET, name)
    return re.sub(r"//# sourceMappingURL=\S+", "", re.sub(r"url\(images/[^)]*\)", "none", source))


def inert_json(data: Any) -> str:
    """JSON that cannot end a script element or start a comment in it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
