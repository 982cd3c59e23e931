"""What OpenStreetMap's tags mean to a plan. `tags` is any mapping with `get`."""

from typing import Any

from risgeo.inputs.buildings.addresses import address
from risgeo.inputs.tables.measures import parse_length_m

OBSTACLE_KEYS = ("building", "building:part", "barrier", "man_made")
WAY_KEYS = (*OBSTACLE_KEYS, "natural", "waterway", "landuse", "highway")
NODE_KEYS = ("man_made", "highway", "power", "natural", "shop", "amenity", "railway")
KEPT = (
    *("building:height", "building:min_height", "roof:height", "roof:levels", "building:levels:underground"),
    *("building", "building:part", "height", "min_height", "building:levels", "building:min_level"),
)

AREAS = ("building", "water", "wood")  # These kinds of way are polygons.
ROUND_RADIUS_M = {"chimney": 1.5, "tower": 2.5, "water_tower": 4.0, "silo": 3.0, "storage_tank": 4.0}
CROWN_RADIUS_M = 3.0
STREET_WIDTH_M = {
    **dict.fromkeys(("motorway", "trunk", "primary"), 12.0),
    **dict.fromkeys(("secondary", "tertiary"), 9.0),
    **dict.fromkeys(("residential", "unclassified", "living_street", "pedestrian"), 6.0),
    **dict.fromkeys(("service", "footway", "cycleway", "path", "steps"), 2.0),
}
_WALLS = ("wall", "city_wall")
_POLES = (("highway", "street_lamp"), ("power", "pole"), ("man_made", "utility_pole"))
_NOT_A_POLE = ("suspend", "wire", "catenary", "wall", "ceiling", "ground", "bollard", "indoor")
_WATER = (("natural", "water"), ("waterway", "riverbank"), ("waterway", "dock"), ("landuse", "reservoir"))
_WOODS = (("natural", "wood"), ("landuse", "forest"))
_PASSAGE_WIDTH_M, _PASSAGE_HEIGHT_M = 3.0, 3.5  # assumed: an archway for one van
# Guesses that give a plausible pattern; they were not fitted to any count.
_VISITORS = {
    ("railway", "subway_entrance"): 40,
    ("railway", "tram_stop"): 25,
    ("highway", "bus_stop"): 10,
    **{("amenity", kind): 6 for kind in ("cafe", "restaurant", "fast_food", "bar", "pub")},
}
_VISITORS_PER_SHOP = 4


def obstacle_kind(tags: Any) -> str | None:
    """Return `building` or `wall`, or None for anything that blocks no signal above the ground."""
    if _is_buried(tags):
        return None
    is_built = tags.get("building", "no") != "no" or tags.get("building:part", "no") != "no"
    if is_built or tags.get("man_made") in ROUND_RADIUS_M:
        return "building"
    return "wall" if tags.get("barrier") in _WALLS else None


def way_kind(tags: Any) -> str | None:
    """Return an obstacle's kind, or `water`, `coast`, `street`, `wood` or `tree_row`."""
    if kind := obstacle_kind(tags):
        return kind
    if _is_buried(tags):
        return None
    if any(tags.get(key) == value for key, value in _WATER):
        return "water"
    if tags.get("natural") == "coastline":
        return "coast"
    if street_width_m(tags):
        return "street"
    if any(tags.get(key) == value for key, value in _WOODS):
        return "wood"
    return "tree_row" if tags.get("natural") == "tree_row" else None


def is_passage(tags: Any) -> bool:
    """Return whether a way leads through a building at street level."""
    is_on_street = tags.get("level", "0") == "0" and not tags.get("layer", "").startswith("-")
    return tags.get("tunnel") == "building_passage" and is_on_street and tags.get("bridge", "no") == "no"


def passage_width_m(tags: Any) -> float:
    return _stated_m(tags, ("width", "maxwidth:physical"), max(street_width_m(tags), _PASSAGE_WIDTH_M))


def passage_height_m(tags: Any) -> float:
    return _stated_m(tags, ("maxheight:physical", "maxheight", "height"), _PASSAGE_HEIGHT_M)


def _stated_m(tags: Any, keys: tuple[str, ...], default_m: float) -> float:
    return next((each for key in keys if 1 <= (each := parse_length_m(tags.get(key))) <= 40), default_m)


def is_evergreen(tags: Any) -> bool:
    cycle = tags.get("leaf_cycle")
    return "evergreen" in cycle if cycle else tags.get("leaf_type") == "needleleaved"


def address_of(tags: Any) -> str | None:
    return address(tags.get("addr:street"), tags.get("addr:housenumber"))


def street_name(tags: Any) -> str | None:
    """Return the name, but None for a way indoors or underground, and for the outline of an area."""
    is_inside = tags.get("indoor", "no") != "no" or tags.get("tunnel", "no") != "no"
    is_below = tags.get("layer", "").startswith("-") or tags.get("level", "").startswith("-")
    if is_inside or is_below or tags.get("area") == "yes":
        return None
    return tags.get("name", "").strip() or None


def street_width_m(tags: Any) -> float:
    return STREET_WIDTH_M.get(tags.get("highway", "").removesuffix("_link"), 0.0)


def is_pole(tags: Any) -> bool:
    """Return whether a node is a pole. A lamp on a wire, on a wall or in the ground is none."""
    fixing = " ".join(tags.get(key, "") for key in ("support", "lamp_mount", "location"))
    return any(tags.get(key) == value for key, value in _POLES) and not any(w in fixing for w in _NOT_A_POLE)


def visitors(tags: Any) -> int:
    """Return the people that the footfall model puts around a node."""
    by_kind = (people for (key, value), people in _VISITORS.items() if tags.get(key) == value)
    return max(by_kind, default=_VISITORS_PER_SHOP if "shop" in tags else 0)


def query_tags() -> dict[str, bool | str | list[str]]:
    """Return everything that a plan can use, in osmnx's notation."""
    values: dict[str, list[str]] = {"barrier": list(_WALLS), "man_made": list(ROUND_RADIUS_M)}
    natural = [("natural", value) for value in ("coastline", "tree", "tree_row")]
    for key, value in (*_POLES, *_WATER, *_WOODS, *_VISITORS, *natural):
        values.setdefault(key, []).append(value)
    return {**values, **dict.fromkeys(("building", "building:part", "highway", "shop"), True)}


def _is_buried(tags: Any) -> bool:
    return tags.get("location") == "underground" or tags.get("tunnel") in ("yes", "culvert")
