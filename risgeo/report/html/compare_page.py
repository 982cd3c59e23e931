"""The page of a comparison, and what its script draws."""

from dataclasses import replace
from typing import Any

import folium
import pandas
from geopandas import GeoDataFrame

from risgeo.report.comparison.content import Compared, Pair
from risgeo.report.html.overlays import beside, features, painted
from risgeo.report.html.page import build_page, rendered
from risgeo.results.comparison.ground import STATES
from risgeo.results.comparison.spots import spots_of
from risgeo.results.content import Content

_STYLES = ("map.css", "compare/compare.css")
_SCRIPTS = ("common.js", "frame.js", "basemap.js", "pins.js", "keys.js", "compare/map.js")
# Blue and vermilion stay apart under every common colour blindness.
_TINTS = {"won": "#0072b2", "lost": "#e66a1f", "both": "#c4e0f3", "neither": "#ffffff"}
_PANEL_COLUMNS = ("id", "place", "mount", "carrier_name", "device", "existing", "height_m", "azimuth_deg")


def build_comparison(compared: Compared) -> folium.Map:
    """Return the page of a comparison, with a map of the ground that is won and lost."""
    cells = {n: each.content for n, each in enumerate(compared.entries) if not each.content.is_network}
    lon, lat = next((each.station_lonlat for each in cells.values()), (0.0, 0.0))
    pairs = [_pair(compared, each, lon) for each in compared.pairs]
    data: dict[str, Any] = {"tiles": {}, "pairs": pairs}
    if compared.pairs:
        data |= _surroundings(list(cells.values()), lon)
        data["plans"] = {n: _plan(compared.names[n], each, lon) for n, each in cells.items()}
    body = rendered("compare/body.html", compared=compared, states=_TINTS)
    return build_page(compared.title, (lon, lat), body, styles=_STYLES, scripts=_SCRIPTS, data=data)


def _pair(compared: Compared, pair: Pair, lon: float) -> dict[str, Any]:
    change, before, after = pair.change, *(compared.entries[n].content for n in (pair.before, pair.after))
    states, tints = change.rasters.bands["state"], [_TINTS[state] for state in STATES]
    image = painted(replace(before, coverage=change.rasters), states, tints)
    turn = 360 * round((before.station_lonlat[0] - lon) / 360)  # across the date line
    return {
        "plans": [pair.before, pair.after],
        "url": image["url"],
        "bounds": [[y, x - turn] for y, x in image["bounds"]],
        **pair.balance._asdict(),
        "notes": pair.notes,
        "verdict": " ".join(pair.judgement.sentences),
        "stations": compared.station_sentence(pair.before, pair.after),
        "masts": [each._asdict() for each in compared.stations(pair.before, pair.after)],
        "spots": [each._asdict() for each in spots_of(before.layers["panels"], after.layers["panels"])],
    }


def _plan(name: str, content: Content, lon: float) -> dict[str, Any]:
    basemap = content.layers["basemap"]
    return {
        "name": name,
        "is_design": content.summary.is_design,
        "has_buildings": content.summary.has_buildings,
        "stations": features(content.stations.drop(columns=["lon", "lat"]), lon)["features"],
        "cell": features(basemap[basemap["kind"] == "cell"][["geometry"]], lon),
        "panels": features(content.layers["panels"].filter([*_PANEL_COLUMNS, "geometry"]), lon)["features"],
    }


def _surroundings(contents: list[Content], lon: float) -> dict[str, Any]:
    """Return the streets and buildings of all plans, each once, with their cells as one."""

    def merged(name: str) -> GeoDataFrame:
        layers = [beside(each.layers[name], lon) for each in contents]
        filled = [each for each in layers if len(each)] or layers
        layer = GeoDataFrame(pandas.concat(filled, ignore_index=True))
        return layer[~layer.geometry.normalize().to_wkb().duplicated()]

    basemap, obstacles = merged("basemap"), merged("obstacles")
    is_cell = basemap["kind"] == "cell"
    basemap.loc[is_cell, "geometry"] = basemap[is_cell].geometry.make_valid().union_all()
    columns = ["id", "name", "kind", "base_m", "height_m", "height_source", "geometry"]
    return {
        "basemap": features(basemap.drop(basemap.index[is_cell][1:]), lon),
        "obstacles": features(obstacles.filter(columns), lon),
    }
