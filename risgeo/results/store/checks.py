"""Checking the files of a result folder against its summary, its manifest and each other.

Users open these files in a GIS, and may save them again. Another coordinate system, another order of rows
and more columns do no harm. A result with other changes would no longer agree with its own figures.
"""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import rasterio
import shapely
from geopandas import GeoDataFrame
from pydantic import ValidationError

from risgeo.inputs.crs import geocentric
from risgeo.results.points import count_premises, read_premises
from risgeo.results.rasters import BEST_SERVER, Rasters
from risgeo.results.store.schema import SHAPES, columns_of, types_of
from risgeo.results.summary.model import Summary

Layers = Mapping[str, GeoDataFrame]

_FAR_M = 50_000.0  # ten times the radius of the largest cell
_MOVED_M = 1.0  # five decimals of a degree still pass
_POSE = {"height_m": 0.1, "azimuth_deg": 1.0}  # by how much each may differ, as after rounding
_INPUT_FLAGS = {"panels": "--existing", "stations": "--stations"}  # with which a layer goes back in
_SHARE = 1e-4  # of the demand; rasters hold single precision


class Mismatch(ValueError):
    """A file disagrees with its folder. The message completes a sentence that begins with the file's name."""


def manifest(layers: Layers) -> dict[str, Any]:
    """Describe the layers as they are written, for what a summary does not count."""
    listed: dict[str, Any] = {
        f"{name}.geojson": {"rows": len(layer), "columns": list(layer.columns.drop("geometry"))}
        for name, layer in layers.items()
    }
    for name in layers.keys() & _INPUT_FLAGS:
        layer, own = layers[name], listed[f"{name}.geojson"]
        own["lonlat"] = _lonlat(layer).round(7).tolist()
        own["poses"] = {column: layer[column].replace(np.nan, None).tolist() for column in _POSE}
    if "stations" in layers:
        listed["stations.geojson"]["ids"] = layers["stations"]["id"].tolist()
    return listed


def checked_summary(fields: Mapping[str, Any], is_network: bool) -> Summary:
    """Return the content of summary.json, typed and migrated, if it has every field of its kind of result."""
    try:
        summary = Summary.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        fault = "lacks the field" if first["type"] == "missing" else "has an unusable value for"
        raise Mismatch(f"{fault} {'.'.join(map(str, first['loc']))}") from error
    for name in Summary.only_in("network" if is_network else "plan"):
        if name not in summary.model_fields_set:
            raise Mismatch(f"lacks the field {name}")
    if (summary.stations if is_network else summary.station or summary.design) is None:
        raise Mismatch("names no station")
    if summary.panels != summary.panels_new + summary.panels_existing:
        raise Mismatch(
            f"counts {summary.panels} panels, but its new and existing ones add up to another number"
        )
    return summary


def checked_layer(
    name: str, layer: GeoDataFrame, summary: Summary, listed: Mapping[str, Any] | None, earlier: Layers
) -> GeoDataFrame:
    """Return a layer as risgeo wrote it. `listed` is its entry in the manifest, if there is one."""
    columns = listed["columns"] if listed else columns_of(name, summary)
    if not len(layer):  # other programs write no columns for an empty layer
        own = [each for each in layer.columns if each not in columns]
        layer = layer if set(columns) <= set(layer) else layer.reindex(columns=[*columns, *own])
    _check_rows(name, len(layer), summary, listed)
    if lost := [each for each in columns if each not in layer]:
        raise Mismatch(f"lacks the column{'s' if len(lost) > 1 else ''} {', '.join(lost)}")
    if len(layer):
        layer = _in_order(name, _typed(name, _shaped(name, layer)), listed)
        _check_place(name, layer, summary, earlier)
        _check_references(name, layer, earlier)
    _check_totals(name, layer, summary, earlier)
    if listed and listed.get("lonlat"):
        _check_as_planned(name, layer, listed)
    return layer


def _check_as_planned(name: str, layer: GeoDataFrame, listed: Mapping[str, Any]) -> None:
    """Refuse panels or stations that were moved, raised or turned, since the figures are not theirs."""
    advice = f"To judge changed {name}, give a copy of the file as {_INPUT_FLAGS[name]}"
    noun, ids = name.removesuffix("s"), layer["id"].tolist()
    moved_m = np.linalg.norm(geocentric(_lonlat(layer)) - geocentric(listed["lonlat"]), axis=1)
    if moved_m.max() > _MOVED_M:
        raise Mismatch(
            f"has {noun} {ids[moved_m.argmax()]} at {moved_m.max():,.0f} m from where it was "
            f"planned. {advice}"
        )
    for column, values in listed.get("poses", {}).items():
        found, planned = layer[column].to_numpy(float), np.array(values, float)
        if (is_changed := ~np.isclose(found, planned, 0, _POSE[column], equal_nan=True)).any():
            row = int(is_changed.argmax())
            now, then = ("no value" if np.isnan(each[row]) else f"{each[row]:g}" for each in (found, planned))
            raise Mismatch(
                f"has {now} for {column} of {noun} {ids[row]}, which was planned with {then}. {advice}"
            )


def _check_rows(name: str, rows: int, summary: Summary, listed: Mapping[str, Any] | None) -> None:
    counts = {"panels": summary.panels, "obstacles": summary.obstacles.used}
    if summary.stations:
        counts["cells"] = summary.stations.planned
    if summary.design:
        counts["stations"] = summary.design.stations_new + summary.design.stations_existing
    if rows != counts.get(name, rows):
        raise Mismatch(f"has {_rows(rows)}, but the count of {name} in summary.json is {counts[name]:,}")
    if listed and rows != listed["rows"]:
        raise Mismatch(f"has {_rows(rows)}, but it was written with {listed['rows']:,}")


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"


def _shaped(name: str, layer: GeoDataFrame) -> GeoDataFrame:
    shapes = shapely.force_2d(layer.geometry.to_numpy())
    is_single = (shapely.get_type_id(shapes) == 4) & (shapely.get_num_geometries(shapes) == 1)
    shapes[is_single] = shapely.get_geometry(shapes[is_single], 0)  # a GIS may promote points to multipoints
    if name in SHAPES:
        is_point, is_polygon = shapely.get_type_id(shapes) == 0, shapely.get_dimensions(shapes) == 2
        is_right = is_point if SHAPES[name] == "point" else is_polygon
        if not (is_right := is_right & ~shapely.is_empty(shapes)).all():
            raise Mismatch(f"has no {SHAPES[name]} in row {is_right.argmin() + 1}")
    return layer.set_geometry(shapes, crs=layer.crs)


def _typed(name: str, layer: GeoDataFrame) -> GeoDataFrame:
    """Give columns their types back, which other formats change: 1.0 for 1, "2.5" for 2.5, 0 for false."""
    types = types_of(name)
    for column in (each for each in layer.columns if each in types):
        numbers = pandas.to_numeric(layer[column], errors="coerce")
        if (is_bad := ~np.isfinite(numbers.to_numpy(float, na_value=np.nan))).any():
            value = layer[column].iloc[row := int(is_bad.argmax())]
            found = "no value" if pandas.isna(value) else f"the unusable value {value!r}"
            raise Mismatch(f"has {found} for {column} in row {row + 1}")
        layer[column] = numbers.astype(types[column])
    if name == "stations":  # a column of nothing but nulls is read as objects
        layer["azimuth_deg"] = layer["azimuth_deg"].astype(float)
    if (key := "id" if name in ("stations", "buildings") else "station_id") in layer:
        layer[key] = layer[key].map(str, na_action="ignore")
    return layer


def _in_order(name: str, layer: GeoDataFrame, listed: Mapping[str, Any] | None) -> GeoDataFrame:
    """Sort rows that a GIS has sorted otherwise, since maps and rasters know nodes by their order."""
    if listed and (ids := listed.get("ids")):
        if lost := set(ids) - set(layer["id"]):
            raise Mismatch(f"has no row with the id {min(lost)!r}")
        return layer.iloc[pandas.Index(layer["id"]).get_indexer(ids)].reset_index(drop=True)
    if (key := {"panels": "id", "cells": "rank"}.get(name)) is None:
        return layer
    if odd := set(range(1, len(layer) + 1)) - set(layer[key]):
        raise Mismatch(f"has no row with the {key} {min(odd)}")
    return layer.sort_values(key, ignore_index=True)


def _lonlat(layer: GeoDataFrame) -> Any:
    return shapely.get_coordinates(layer.geometry.to_numpy())


def _check_place(name: str, layer: GeoDataFrame, summary: Summary, earlier: Layers) -> None:
    if not len(lonlat := _lonlat(layer)):
        return
    if not (np.abs(lonlat) <= (180.001, 90)).all():
        raise Mismatch(
            "has coordinates that are not longitude and latitude, and names no system that fits them"
        )
    if summary.station:
        masts = geocentric([(summary.station.lon, summary.station.lat)])
    elif summary.is_design:
        masts = geocentric(_lonlat(earlier.get("stations", layer)))
    else:
        masts = geocentric(earlier.get("cells", layer)[["lon", "lat"]].to_numpy(float))
    first = geocentric(_lonlat(layer[~layer.geometry.is_empty & layer.geometry.notna()][:1]))
    if (distance_m := np.linalg.norm(first[:, None][:: len(first) // 50 + 1] - masts, axis=2).min()) > _FAR_M:
        raise Mismatch(
            f"lies {distance_m / 1000:,.0f} km from its station, so its coordinate system is wrong"
        )


def _check_references(name: str, layer: GeoDataFrame, earlier: Layers) -> None:
    def among(values: Iterable[Any], home: str, column: str, word: str) -> None:
        if unknown := {str(each) for each in values} - set(earlier[home][column].astype(str)):
            raise Mismatch(f"refers to the {word} {min(unknown)!r}, which {home}.geojson does not have")

    if name in ("candidates", "alternatives"):
        among(layer["panel_id"], "panels", "id", "panel")
    if name == "served":
        among(layer["panel_ids"].dropna().map(lambda ids: ids.split(",")).explode(), "panels", "id", "panel")
    if name in ("panels", "alternatives") and "cells" in earlier:
        among(layer["station_id"], "cells", "station_id", "station")
    if name in ("panels", "alternatives", "served") and "stations" in earlier:
        ids = layer["station_id"].dropna() if name == "served" else layer["station_id"]
        among(ids, "stations", "id", "station")
    if name == "served" and "stations" in earlier:
        layer["station_ids"] = layer["station_ids"].map(_as_json)
        among(layer["station_ids"].map(json.loads).explode().dropna(), "stations", "id", "station")


def _as_json(value: Any) -> Any:
    """Return a list as the text that it was written as. GDAL saves such text as a list."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value


def _check_totals(name: str, layer: GeoDataFrame, summary: Summary, earlier: Layers) -> None:
    if name == "panels" and (count := int(layer["existing"].sum())) != summary.panels_existing:
        raise Mismatch(f"marks {count} as existing, but summary.json counts {summary.panels_existing}")
    if name == "stations" and summary.design:
        count, stated = int(layer["existing"].sum()), summary.design.stations_existing
        if count != stated:
            raise Mismatch(f"marks {count} as existing, but summary.json counts {stated}")
    if name == "cells" and (count := int(layer["panels"].sum())) != summary.panels:
        raise Mismatch(f"gives its cells {count} panels in all, but summary.json counts {summary.panels}")
    if name == "panels" and "cells" in earlier:
        counts = layer["station_id"].value_counts()
        for station, count in zip(earlier["cells"]["station_id"], earlier["cells"]["panels"], strict=True):
            if (own := counts.get(station, 0)) != count:
                raise Mismatch(
                    f"has {_rows(own)} for the station {station!r}, but cells.geojson counts {count}"
                )
    if name == "basemap" and "cell" not in set(layer["kind"]):
        raise Mismatch("lacks the outline of the cell")
    unplaced = summary.people.unplaced / summary.people.outdoors
    if name == "served" and abs((share := layer["demand_share"].sum() + unplaced) - 1) > 1e-6:
        raise Mismatch(f"accounts for {share:.2%} of the demand, and not for all of it")
    if name == "shadows":
        served = earlier["served"]
        whole = served["demand_share"][served["state"] != "station"].sum()
        if abs((share := layer["demand_share"].sum()) - whole) > 1e-6:
            raise Mismatch(
                f"accounts for {share:.2%} of the demand, but served.geojson has {whole:.2%} in shadow"
            )


def check_points(points: bytes, summary: Summary) -> None:
    """Check that points.csv has the premises of the summary."""
    if not summary.premises:
        return
    found = count_premises(read_premises(points))
    for name, stated in summary.premises:
        if (count := getattr(found, name)) != stated:
            raise Mismatch(f"gives {count:,} for premises.{name}, but summary.json gives {stated:,}")


def check_sketches(sketches: Mapping[str, Any], cells: GeoDataFrame) -> None:
    """Check that each cell of a network has a sketch, and each sketch a cell."""
    if odd := set(sketches) ^ set(cells["station_id"]):
        raise Mismatch(f"does not agree with cells.geojson on the station {min(odd)!r}")


def check_layout(path: Path, n_bands: int) -> None:
    """Check that a raster file has its bands, on a north-up grid of squares in metres."""
    with rasterio.open(path) as raster:
        if raster.count != n_bands:
            raise Mismatch(f"should have {n_bands} bands, and has {raster.count}")
        width, turn, _, _, height, _ = raster.transform[:6]
        if not (raster.crs and raster.crs.is_projected and not turn and np.isclose(width, -height)):
            raise Mismatch("is no longer on the plan's grid of squares in metres")


def check_coverage(rasters: Rasters, summary: Summary, layers: Layers) -> None:
    """Check the ground, the people and the coverage of coverage.tif against the summary and the layers."""
    grid, people, server = rasters.grid, rasters.bands["people"], rasters.bands["server"]
    rows, columns = np.nonzero(~np.isnan(people))
    x, y = grid.west_m + columns * grid.spacing_m, grid.north_m - rows * grid.spacing_m
    bounds = x.min(), y.min() - grid.spacing_m, x.max() + grid.spacing_m, y.max()
    if not np.allclose(bounds, layers["served"].to_crs(rasters.crs).total_bounds, 0, _MOVED_M):
        raise Mismatch("does not cover the same ground as served.geojson")
    total, stated = np.nansum(people, dtype=float), summary.people.outdoors - summary.people.unplaced
    if abs(total - stated) > _SHARE * stated:
        raise Mismatch(f"holds {total:,.6g} people, but summary.json counts {stated:,.6g}")
    served = np.nansum(people * rasters.served_share, dtype=float)
    share, stated = served / (total + summary.people.unplaced), summary.coverage.achieved
    if abs(share - stated) > _SHARE:
        raise Mismatch(f"shows a coverage of {share:.2%}, but summary.json gives {stated:.2%}")
    if (last := np.nanmax(server) - 1) > summary.panels:
        raise Mismatch(f"refers to the panel {last:.0f}, which panels.geojson does not have")


def check_signal(rasters: Rasters, coverage: Rasters, layers: Layers) -> None:
    """Check that signal.tif has the grid and the ground of coverage.tif, and a design's stations."""
    if (rasters.grid, rasters.crs) != (coverage.grid, coverage.crs):
        raise Mismatch("is not on the same grid as coverage.tif")
    if (np.isnan(rasters.bands["path_kind"]) != np.isnan(coverage.bands["people"])).any():
        raise Mismatch("does not cover the same ground as coverage.tif")
    if "stations" in layers and (last := np.nanmax(rasters.bands[BEST_SERVER])) > len(layers["stations"]):
        raise Mismatch(f"refers to row {last:.0f} of stations.geojson, which has no such row")


def check_landscape(rasters: Rasters, coverage: Rasters) -> None:
    """Check that landscape.tif covers the ground of coverage.tif."""
    own, cell = (shapely.box(*each.grid.bounds) for each in (rasters, coverage))
    slack_m = rasters.grid.spacing_m + coverage.grid.spacing_m
    if rasters.crs != coverage.crs or not own.buffer(slack_m).covers(cell):
        raise Mismatch("does not cover the ground of coverage.tif in its coordinate system")
