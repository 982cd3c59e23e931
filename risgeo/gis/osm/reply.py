"""An Overpass reply in JSON, rewritten as an extract so that one reader serves both."""

import json
from itertools import count
from pathlib import Path
from typing import Any

import osmium
from osmium.osm import mutable

from risgeo.errors import InputError
from risgeo.gis.crs import Box
from risgeo.support.userfiles import read_text

EXTENT_KEY = "risgeo_extent"  # added to a download: the box that was asked for
_MAX_BYTES = 256 * 2**20
_MADE_UP_IDS = 2**50


def write_as_extract(path: Path, target: Path) -> Box | None:
    """Returns the box that the reply is known to cover, if any."""
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(
            f"{path} is over the limit of {_MAX_BYTES >> 20} MB for a reply. Use a .osm.pbf extract."
        )
    text = read_text(path, "buildings")
    try:
        reply = json.loads(text)
        if reply.get("remark"):
            raise InputError(
                f"{path} is incomplete: Overpass remarked {reply['remark']!r}. Download it again."
            )
        _write(reply["elements"], target)
        return (*reply[EXTENT_KEY],) if EXTENT_KEY in reply else None
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RuntimeError, RecursionError) as error:
        raise InputError(
            f"The buildings file {path} cannot be read as an Overpass reply ({error!r}). Download it again."
        ) from error


def _write(elements: list[dict[str, Any]], target: Path) -> None:
    """Ways may list their nodes, or carry coordinates as `out geom` writes them."""
    found: dict[str, dict[int, Any]] = {"node": {}, "way": {}, "relation": {}}
    for element in elements:
        found.get(element["type"], {}).setdefault(element["id"], {}).update(element)
    for relation in found["relation"].values():
        for member in relation.get("members", ()):
            if member["type"] == "way" and "geometry" in member:
                found["way"].setdefault(member["ref"], {"geometry": member["geometry"]})
    numbers = count(_MADE_UP_IDS)
    for way in found["way"].values():
        if "geometry" in way:
            way["nodes"] = [next(numbers) for _ in way["geometry"]]
            found["node"] |= {
                n: point for n, point in zip(way["nodes"], way["geometry"], strict=True) if point
            }

    def tags(element: dict[str, Any]) -> dict[str, str]:
        return {key[:255]: str(value)[:255] for key, value in element.get("tags", {}).items()}

    with osmium.SimpleWriter(target) as writer:
        for number, node in sorted(found["node"].items()):
            if "lon" in node:
                writer.add_node(mutable.Node(id=number, location=(node["lon"], node["lat"]), tags=tags(node)))
        for number, way in sorted(found["way"].items()):
            writer.add_way(mutable.Way(id=number, nodes=way.get("nodes", []), tags=tags(way)))
        for number, relation in sorted(found["relation"].items()):
            members = [(m["type"][0], m["ref"], "") for m in relation.get("members", ())]
            writer.add_relation(mutable.Relation(id=number, members=members, tags=tags(relation)))
