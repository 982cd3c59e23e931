"""From raw features to a clean table of obstacles with heights."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.geometry.obstacles import single_parts
from risgeo.gis import columns
from risgeo.gis.heights import Heights, read_heights
from risgeo.gis.parts import apply_parts
from risgeo.scenario.settings import Buildings
from risgeo.support.arrays import Bools, Geometries

_KINDS = np.array(["circle", "wall", "building"], object)  # by dimension


@dataclass(frozen=True)
class Footprints:
    """The obstacles in use, and a count of what it took."""

    table: GeoDataFrame
    repaired: tuple[str, ...]  # ids
    skipped: tuple[str, ...]
    replaced_by_parts: tuple[str, ...]
    heights: dict[str, Any]
    warnings: list[str]


def clean_footprints(
    raw: GeoDataFrame, window: shapely.Geometry, options: Buildings, clearance_m: float | None
) -> Footprints:
    """Repair, classify and give heights to the features that reach into `window`.

    A flat world cannot pass a ray under anything. There, `clearance_m` is the height above which a
    raised structure is left out instead of blocking like a tower, and building parts are not used.
    """
    is_part = _is_tagged(raw, "building:part") & ~_is_tagged(raw, "building")
    if clearance_m is not None or options.outlines_only:
        raw, is_part = raw[~is_part], is_part[~is_part]
    radius_m = np.fmax(columns.lengths(raw, ["diameter"]) / 2, 0)
    radius_m = np.where(radius_m > 0, radius_m, np.nan_to_num(columns.lengths(raw, columns.RADIUS)))
    drawn = raw.geometry.to_numpy()
    void = shapely.is_missing(drawn) | shapely.is_empty(drawn) | ~np.isfinite(shapely.length(drawn))
    shapes, repaired = _repair(np.where(void, np.array(None), drawn))
    is_ring = (shapely.get_dimensions(shapes) == 1) & shapely.is_closed(shapes) & ~_is_tagged(raw, "barrier")
    if options.closed_lines == "building":
        shapes[is_ring] = shapely.build_area(shapely.node(shapes[is_ring]))
    near = shapely.dwithin(np.where(shapely.is_missing(shapes) & ~void, drawn, shapes), window, radius_m)
    dimension = shapely.get_dimensions(shapes)
    radius_m = np.where(dimension == 0, radius_m, 0.0)
    lost = raw["lost"].eq(True).to_numpy() if "lost" in raw else np.zeros(len(raw), bool)

    is_tree = (dimension == 0) & (columns.texts(raw, ["natural"]) == "tree")
    heights = read_heights(raw, dimension == 1, is_tree, options)
    ids = columns.ids(raw)
    table = GeoDataFrame(
        {"id": ids, "name": columns.texts(raw, ["name"]), "kind": _KINDS[dimension]}
        | heights.table.to_dict("series")
        | {"radius_m": radius_m, "building_id": ids},
        geometry=shapes,
        crs=raw.crs,
    )
    unusable = near & ~lost & ((dimension < 0) | ((dimension == 0) & (radius_m == 0)))
    is_absent = (columns.texts(raw, ["location"]) == "underground") | (
        columns.texts(raw, ["tunnel"]) == "yes"
    )
    is_absent |= (
        (columns.texts(raw, ["building"]) == "no")
        & ~is_part
        & ~_is_tagged(raw, "man_made")
        & (dimension == 2)
    )
    used = near & ~lost & ~unusable & ~is_absent & ((dimension == 2) | (not options.outlines_only))
    if clearance_m is not None and options.canopies == "open":
        used &= is_tree | (table["base_m"].to_numpy() <= clearance_m)
    keys = table[["base_m", "height_m", "radius_m"]].assign(shape=shapely.to_wkb(shapely.normalize(shapes)))
    used &= ~keys.assign(is_part=is_part).duplicated().to_numpy()
    kept = apply_parts(table[used], is_part[used]) if is_part[used].any() else table[used]
    lost = lost & ~is_part  # its outline is lost with it

    warnings = [] if clearance_m is not None else _height_notes(kept, heights, used, options)
    if options.closed_lines is None and (count := int((is_ring & used).sum())):
        warnings.append(
            f"Closed lines are read as walls around open ground: {count}. If they are footprints, "
            "set buildings.closed_lines=building."
        )
    if count := int((lost & near).sum()):
        warnings.append(
            f"Buildings in or beside the cell that are incomplete in the extract count as open ground: "
            f"{count}, such as {table['id'][lost & near].iloc[0]}. Use an extract with a wider margin."
        )
    if count := int((unusable | void).sum()):
        warnings.append(
            f"Features without a usable shape (empty, or a point with no radius) skipped: {count}."
        )
    return Footprints(
        kept.reset_index(drop=True),
        tuple(table["id"][repaired & used]),
        tuple(table["id"][(near | void) & ~used]),
        tuple(table["id"][used].drop(kept.index)),
        heights.report(used),
        warnings,
    )


def _is_tagged(raw: GeoDataFrame, key: str) -> Bools:
    return np.array([value not in (None, "", "no") for value in columns.texts(raw, [key])], bool)


def _repair(drawn: Geometries) -> tuple[Geometries, Bools]:
    """Valid shapes of one dimension each, None where nothing is left; and which were changed."""
    shapes = drawn.copy()
    is_collection = shapely.get_type_id(drawn) == shapely.GeometryType.GEOMETRYCOLLECTION
    broken = ~shapely.is_missing(drawn) & (~shapely.is_valid(drawn) | is_collection)
    for n in np.flatnonzero(broken):
        parts, _ = single_parts(
            shapely.make_valid(drawn[n : n + 1], method="structure", keep_collapsed=False)
        )
        parts = parts[shapely.get_dimensions(parts) == shapely.get_dimensions(drawn[n])]
        shapes[n] = shapely.union_all(parts) if len(parts) else None
    return shapes, broken


def _height_notes(kept: GeoDataFrame, heights: Heights, used: Bools, options: Buildings) -> list[str]:
    notes, is_building = [], (kept["kind"] == "building") & ~kept["canopy"]
    if count := int((is_building & (kept["height_source"] == "default")).sum()):
        remedy = (
            "buildings.default_height_m to suit"
            if heights.column
            else "buildings.height_column, if there is one"
        )
        notes.append(
            f"Buildings without a height are taken as {options.default_height_m:g} m high: {count} of "
            f"{is_building.sum()}. Set {remedy}."
        )
    if count := int(heights.unusable[used].sum()):
        notes.append(
            "Heights or levels that are no number, not above the base or over 1,000 m were passed over: "
            f"{count}."
        )
    if heights.looks_like_feet:
        notes.append(
            f"The heights in {heights.column} look like feet, but are read as metres. "
            "Set buildings.height_unit "
            "to ft, or to m if that is right."
        )
    return notes
