"""Rewriting an Overpass reply in JSON as an extract, so that one reader serves both."""

import json
import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from risgeo.errors import InputError
from risgeo.inputs.crs import Box
from risgeo.support.userfiles import read_text

EXTENT_KEY = "risgeo_extent"  # added to a download: the box that was asked for
_MAX_BYTES = 256 * 2**20
_MADE_UP_IDS = 2**50


def as_extract(path: Path) -> tuple[bytes, Box | None]:
    """Return a reply in libosmium's text format OPL, and the box that it is known to cover, if any.

    libosmium's own writer is not used: it needs a file, and aborts the process if the disk is full.
    """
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
        extract = "".join(_lines(reply["elements"])).encode()
        return extract, (*reply[EXTENT_KEY],) if EXTENT_KEY in reply else None
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RuntimeError, RecursionError) as error:
        raise InputError(
            f"The buildings file {path} cannot be read as an Overpass reply ({error!r}). Download it again."
        ) from error


def _lines(elements: list[dict[str, Any]]) -> Iterator[str]:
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
            points = zip(way["nodes"], way["geometry"], strict=True)
            found["node"] |= {number: point for number, point in points if point}

    def tags(element: dict[str, Any]) -> str:
        pairs = element.get("tags", {}).items()
        return "T" + ",".join(f"{_escaped(key)}={_escaped(str(value))}" for key, value in pairs)

    for number, node in sorted(found["node"].items()):
        if "lon" in node:
            yield f"n{number:d} x{node['lon']:.7f} y{node['lat']:.7f} {tags(node)}\n"
    for number, way in sorted(found["way"].items()):
        nodes = ",".join(f"n{each:d}" for each in way.get("nodes", []))
        yield f"w{number:d} N{nodes} {tags(way)}\n"
    for number, relation in sorted(found["relation"].items()):
        members = ",".join(f"{each['type'][0]}{each['ref']:d}@" for each in relation.get("members", ()))
        yield f"r{number:d} M{members} {tags(relation)}\n"


def _escaped(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_:.]", lambda match: f"%{ord(match[0]):x}%", text[:255])
