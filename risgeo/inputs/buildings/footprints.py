"""Cleaning raw features into a table of obstacles with heights."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pyproj import CRS

from risgeo.errors import InputError
from risgeo.geometry.obstacles import single_parts
from risgeo.geometry.outlines import merged_edges
from risgeo.inputs.account import Account, listed
from risgeo.inputs.buildings.addresses import read_addresses
from risgeo.inputs.buildings.heights import Heights, read_heights
from risgeo.inputs.buildings.non_obstacles import non_obstacles
from risgeo.inputs.buildings.parts import apply_parts
from risgeo.inputs.tables import columns, matcher, roles
from risgeo.scenario.settings import Buildings
from risgeo.support.arrays import Bools, Floats, Geometries, Ints

_MANY = 10  # This many unusable features refuse a file, if they are the majority.
_KINDS = np.array(["circle", "wall", "building"], object)  # by dimension


@dataclass(frozen=True)
class Footprints:
    """The obstacles in use, with the ids of those that were repaired, skipped or replaced."""

    table: GeoDataFrame
    repaired: tuple[str, ...]  # ids
    skipped: tuple[str, ...]
    replaced_by_parts: tuple[str, ...]
    heights: dict[str, Any]


def clean_footprints(
    raw: GeoDataFrame,
    window: shapely.Geometry,
    options: Buildings,
    clearance_m: float | None,
    account: Account,
    crs: CRS | None = None,
    measure: Callable[[GeoDataFrame], GeoDataFrame] | None = None,
    settle: Callable[[GeoDataFrame, Floats], GeoDataFrame] | None = None,
) -> Footprints:
    """Repair, classify and give heights to the features that reach into `window`.

    A flat world cannot pass a ray under anything. There, `clearance_m` is the height above which a
    raised structure is left out instead of blocking like a tower, and building parts are not used.
    `crs` is the system of the file that they came from. `measure` finds the heights that are missing.
    `settle` puts a city model's buildings on the terrain, given the elevation of their lowest points.
    """
    is_part = columns.is_tagged(raw, "building:part") & ~columns.is_tagged(raw, "building")
    if clearance_m is not None or options.outlines_only:
        account.skip((is_part & raw.intersects(window)).sum(), "a part, where outlines are used")
        raw, is_part = raw[~is_part], is_part[~is_part]
    radius_m = columns.radii_m(raw)
    drawn = raw.geometry.to_numpy()
    void = shapely.is_missing(drawn) | shapely.is_empty(drawn) | ~np.isfinite(shapely.length(drawn))
    shapes, repaired = _repair(np.where(void, np.array(None), drawn))
    if options.merge_edges:
        shapes = merged_edges(shapes)
    is_ring = (shapely.get_dimensions(shapes) == 1) & shapely.is_closed(shapes)
    is_ring &= ~columns.is_tagged(raw, "barrier")
    if options.closed_lines == "building":
        shapes[is_ring] = shapely.build_area(shapely.node(shapes[is_ring]))
    near = shapely.dwithin(np.where(shapely.is_missing(shapes) & ~void, drawn, shapes), window, radius_m)
    dimension = shapely.get_dimensions(shapes)
    radius_m = np.where(dimension == 0, radius_m, 0.0)
    lost = raw["lost"].eq(True).to_numpy() if "lost" in raw else np.zeros(len(raw), bool)

    is_tree = (dimension == 0) & (columns.texts(raw, ["natural"]) == "tree")
    heights = read_heights(raw, dimension == 1, is_tree, options, account, crs)
    ids = columns.ids(raw)
    table = GeoDataFrame(
        {"id": ids, "name": columns.names_of(raw), "kind": _KINDS[dimension]}
        | heights.table.to_dict("series")
        | {"radius_m": radius_m, "building_id": ids, "address": read_addresses(raw, account)},
        geometry=shapes,
        crs=raw.crs,
    )
    unusable = near & ~lost & ((dimension < 0) | ((dimension == 0) & (radius_m == 0)))
    absent = non_obstacles(raw, shapes, heights.found.top, heights.found.levels, account)
    is_raised = ~is_tree & (table["base_m"].to_numpy() > (clearance_m or 0))
    reasons = absent | {
        "no outline, where outlines are used": (dimension != 2) & options.outlines_only,
        "overhead, in a flat world": is_raised & (clearance_m is not None and options.canopies == "open"),
    }
    used = near & ~lost & ~unusable
    _require_usable(int(used.sum()), int((unusable | void).sum()), dimension[unusable], account)
    for reason, is_skipped in reasons.items():
        account.skip((used & is_skipped).sum(), reason)
        used &= ~is_skipped
    keys = table[["base_m", "height_m", "radius_m"]].assign(shape=shapely.to_wkb(shapely.normalize(shapes)))
    is_duplicate = keys.assign(is_part=is_part, used=used).duplicated().to_numpy() & used
    account.skip(is_duplicate.sum(), "a duplicate")
    used &= ~is_duplicate
    kept = apply_parts(table[used], is_part[used]) if is_part[used].any() else table[used]
    replaced = table["id"][used].drop(kept.index)
    account.skip(len(replaced), "replaced by its parts")
    if settle:
        kept = settle(kept, heights.lowest_m[kept.index])
        used &= table.index.isin(kept.index.union(replaced.index))
    kept = measure(kept) if measure else kept
    account.used += len(kept)
    account.skip((lost & near & is_part).sum(), "an incomplete part")
    lost = lost & ~is_part  # its outline is lost with it
    account.use(columns.find_column(raw, columns.IDS), "id")
    account.use(columns.find_column(raw, ["name", "names"]), "name")
    account.use(columns.find_column(raw, [*columns.RADIUS, "diameter"]), "radius")

    if clearance_m is None:
        account.notes += _height_notes(raw, kept, heights, used, options, account)
    if options.closed_lines is None and (count := int((is_ring & used).sum())):
        account.notes.append(
            f"Closed lines are read as walls around open ground: {count}. If they are footprints, "
            "set buildings.closed_lines=building."
        )
    if count := int((lost & near).sum()):
        account.skip(
            count,
            "incomplete",
            f"Buildings in or beside the cell that are incomplete in the extract count as open ground: "
            f"{count}, such as {table['id'][lost & near].iloc[0]}. Use an extract with a wider margin.",
        )
    count = int((unusable | void).sum())
    warning = f"Features without a usable shape (empty, or a point with no radius) skipped: {count}."
    account.skip(count, "no usable shape", warning)
    return Footprints(
        kept.reset_index(drop=True),
        tuple(table["id"][repaired & used]),
        tuple(table["id"][(near | void) & ~used]),
        tuple(replaced),
        heights.report(used) | {"from_surface": int((kept["height_source"] == "surface").sum())},
    )


def _require_usable(n_usable: int, n_unusable: int, dimensions: Ints, account: Account) -> None:
    """Refuse mostly unusable buildings, since a plan among the rest would be one for open ground."""
    if n_unusable and (not n_usable or (n_unusable >= _MANY and n_usable < n_unusable)):
        cause = "They are empty or damaged"
        if (dimensions == 0).any():
            cause = "They are points, with no outline or radius_m"
        raise InputError(
            f"{n_unusable} of the {n_usable + n_unusable} features of "
            f"{listed(account.files) or 'the buildings'} around the "
            f"cell have no usable shape. {cause}. Give the footprints, as polygons or as a column of WKT."
        )


def _repair(drawn: Geometries) -> tuple[Geometries, Bools]:
    """Return valid geometries of one dimension each (None if nothing is left), and which were changed."""
    shapes = drawn.copy()
    is_collection = shapely.get_type_id(drawn) == shapely.GeometryType.GEOMETRYCOLLECTION
    broken = ~shapely.is_missing(drawn) & (~shapely.is_valid(drawn) | is_collection)
    for n in np.flatnonzero(broken):
        valid = shapely.make_valid(drawn[n : n + 1], method="structure", keep_collapsed=False)
        parts, _ = single_parts(valid)
        parts = parts[shapely.get_dimensions(parts) == shapely.get_dimensions(drawn[n])]
        shapes[n] = shapely.union_all(parts) if len(parts) else None
    return shapes, broken


def _height_notes(
    raw: GeoDataFrame, kept: GeoDataFrame, heights: Heights, used: Bools, options: Buildings, account: Account
) -> list[str]:
    notes, is_building = [], (kept["kind"] == "building") & ~kept["canopy"]
    if count := int((is_assumed := is_building & (kept["height_source"] == "default")).sum()):
        rows = raw.iloc[kept.index[is_assumed]].drop(columns=["roof:height", "roof:levels"], errors="ignore")
        is_unknown = not (heights.found.top or heights.found.levels)
        if likely := matcher.unread(rows, (roles.HEIGHT, roles.LEVELS), account, by_values=is_unknown):
            remedy = f"buildings.height_column or buildings.levels_column; likely are {listed(likely)}"
        elif heights.found.top:
            remedy = "buildings.default_height_m to suit"
        elif (kept["height_source"] == "surface").any():
            remedy = "buildings.default_height_m to suit, since the surface does not show them"
        else:
            remedy = "buildings.height_column, if there is one, or give --surface"
        notes.append(
            f"Buildings without a height are taken as {options.default_height_m:g} m high: {count} of "
            f"{is_building.sum()}. Set {remedy}."
        )
    if count := int(heights.unusable[used].sum()):
        notes.append(
            "Heights or levels that are no number, not above the base or over 1,000 m were passed over: "
            f"{count}."
        )
    return notes + heights.warnings
