"""Overpass and Nominatim through osmnx, with bounded retries and a cache.

Left alone, osmnx retries for ever, takes a server's time-out for a small result, and replaces the
process's resolver. A hook on its requests sees each reply first, and everything is put back after.
"""

import hashlib
import json
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import osmnx
import platformdirs
import requests

from risgeo import __version__
from risgeo.errors import InputError
from risgeo.inputs.crs import WGS84, Window, transformer
from risgeo.inputs.osm.reply import EXTENT_KEY
from risgeo.inputs.osm.tags import obstacle_kind, query_tags
from risgeo.scenario.settings import Osm
from risgeo.support.disks import WriteError
from risgeo.support.progress import Progress

_LOCK = threading.Lock()  # osmnx's settings are global
_BUSY, _TURNED_AWAY = (502, 503, 504), (406, 429)
_TURNED_AWAY_S = 30  # the pause that the public server's operator asks for
_LONGEST_WAIT_S = 60
_MAX_AREA_KM2 = 30
_REPLY_ALLOWANCE = 1.25  # We wait this many times as long as the server is given for the query.


class _TransientError(Exception):
    """A failure that a later try may not have."""

    def __init__(self, reason: str, wait_s: float = 0, is_turned_away: bool = False) -> None:
        super().__init__(reason)
        self.wait_s, self.is_turned_away = wait_s, is_turned_away


def download(window: Window, options: Osm, progress: Progress) -> Path:
    """Return the cached Overpass reply for everything in the window, fetching it if need be."""
    if (area_km2 := window.area.envelope.area / 1e6) > _MAX_AREA_KM2:
        raise InputError(
            f"This plan needs {area_km2:.0f} km² from Overpass, and the limit is {_MAX_AREA_KM2}, a little "
            "over --radius 2500. Use a local .osm.pbf extract."
        )
    bounds = transformer(window.crs, WGS84).transform_bounds(*window.area.bounds)
    west, south, east, north = (round(value, 5) for value in bounds)
    boxes = [(west, south, east, north)]
    if west >= east:  # The window crosses the date line.
        boxes = [(west, south, 180, north), (-180, south, east, north)]

    def fetch() -> dict[str, Any]:
        replies = [
            _ask("overpass_url", options, progress, osmnx.features_from_bbox, box, query_tags())
            for box in boxes
        ]
        elements = [element for reply in replies for element in reply["elements"]]
        if not any(obstacle_kind(element.get("tags", {})) for element in elements):
            lon, lat = window.station_lonlat
            raise InputError(
                f"OpenStreetMap has no building around lon {lon}, lat {lat}. Check that the two are not "
                "swapped, or give a file with --buildings."
            )
        return {"osm3s": replies[0].get("osm3s"), EXTENT_KEY: window.box_in(WGS84), "elements": elements}

    return _cached(["overpass", options.overpass_url, boxes, query_tags()], fetch, options)


def geocode(place: str, options: Osm, progress: Progress) -> tuple[float, float, str]:
    """Return the longitude, latitude and full name of Nominatim's best match."""

    def fetch() -> list[Any]:
        matches = _ask("nominatim_url", options, progress, osmnx.geocode, place)
        try:
            best = matches[0]
            return [float(best["lon"]), float(best["lat"]), str(best.get("display_name", place))]
        except (LookupError, TypeError, ValueError):
            raise InputError(f"No place matches {place!r}. Add its town, or give --lon and --lat.") from None

    path = _cached(["nominatim", options.nominatim_url, place], fetch, options)
    lon, lat, name = json.loads(path.read_bytes())
    return lon, lat, name


def _cached(key: list[Any], fetch: Callable[[], Any], options: Osm) -> Path:
    """Return a reply's file in the cache. Only good replies are stored; a damaged file is fetched again."""
    folder = options.cache or platformdirs.user_cache_path("risgeo")
    path = folder / f"{key[0]}-{hashlib.sha256(json.dumps(key).encode()).hexdigest()[:24]}.json"
    with suppress(OSError, ValueError):
        if not options.refresh and json.loads(path.read_bytes()):
            return path
    text, draft = json.dumps(fetch()), folder / f".{uuid.uuid4().hex}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft.write_text(text)
        return draft.replace(path)
    except OSError as error:
        raise WriteError(
            f"Cannot write to the cache {folder}: {error.strerror}. Name another folder as osm.cache."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _ask(setting: str, options: Osm, progress: Progress, call: Callable[..., Any], *arguments: Any) -> Any:
    """Return the JSON that the server sends in answer to an osmnx function."""
    host = urlsplit(getattr(options, setting)).netloc.rpartition("@")[2]
    step, wait_s = f"Asking {host}", 0.0
    for attempt in range(1, options.tries + 1):
        progress(step, 0, 1)
        time.sleep(wait_s)
        try:
            return _one_try(options, call, arguments, expect_list=setting == "nominatim_url")
        except _TransientError as error:
            reason = str(error)
            is_own = getattr(options, setting) != getattr(Osm(), setting) and options.wait_s < Osm().wait_s
            least_s = max(error.wait_s, _TURNED_AWAY_S if error.is_turned_away and not is_own else 0)
            wait_s = min(max(least_s, options.wait_s * 2 ** (attempt - 1)), _LONGEST_WAIT_S)
        except requests.RequestException as error:
            reason = str(error)
            break
        finally:
            progress(step, 1, 1)
        step = f"{host} {reason}; try {attempt + 1} of {options.tries} in {wait_s:g} s"
    instead = "--lon and --lat" if setting == "nominatim_url" else "a local extract as --buildings"
    raise InputError(
        f"{host} {reason} (try {attempt} of {options.tries}). Try later, set osm.{setting} to another "
        f"server, or give {instead}."
    )


def _one_try(options: Osm, call: Callable[..., Any], arguments: tuple[Any, ...], expect_list: bool) -> Any:
    replies = []

    def inspect(response: requests.Response, **_: Any) -> None:
        if not response.is_redirect:
            replies.append(_checked(response, expect_list))

    try:
        with _configured(options, inspect):
            call(*arguments)
    except requests.Timeout:
        raise _TransientError(f"did not answer within {options.timeout_s:g} s") from None
    except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
        raise _TransientError("cannot be reached, or broke off") from None
    except (InterruptedError, ValueError, TypeError, LookupError):  # how osmnx stops, or reports no match
        if not replies:
            raise
    return replies[-1]


def _checked(response: requests.Response, expect_list: bool) -> Any:
    if (status := response.status_code) in (*_BUSY, *_TURNED_AWAY):
        wait = response.headers.get("Retry-After", "")
        reason = f"is busy (HTTP {status})"
        if status == requests.codes.not_acceptable:
            reason = (
                "refuses this client (HTTP 406), as it does to one that has asked too much or that it "
                "has blocked"
            )
        raise _TransientError(reason, float(wait) if wait.isdecimal() else 0, status in _TURNED_AWAY)
    try:
        reply = response.json()
    except ValueError:
        what = "a web page" if b"<html" in response.content[:2000].lower() else "something else"
        raise requests.RequestException(
            f"sent {what} instead of data (HTTP {response.status_code}): a wrong address, "
            "a proxy or a login page"
        ) from None
    if isinstance(reply, dict) and reply.get("remark"):
        raise _TransientError(f"gave up part way: {str(reply['remark'])[:200]!r}")
    found = reply if expect_list else isinstance(reply, dict) and reply.get("elements")
    if not (response.ok and isinstance(found, list) and all(isinstance(item, dict) for item in found)):
        raise requests.RequestException(f"sent an unexpected reply (HTTP {response.status_code})")
    return reply


@contextmanager
def _configured(options: Osm, hook: Callable[..., None]) -> Iterator[None]:
    with _LOCK:
        ours = {
            "overpass_url": options.overpass_url,
            "nominatim_url": options.nominatim_url,
            "overpass_settings": f"[out:json][timeout:{max(round(options.timeout_s / _REPLY_ALLOWANCE), 1)}]",
            "overpass_rate_limit": False,
            "max_query_area_size": 1e12,
            "requests_timeout": options.timeout_s,
            "requests_kwargs": osmnx.settings.requests_kwargs | {"hooks": {"response": hook}},
            "http_user_agent": f"risgeo/{__version__} (through OSMnx)",
            "doh_url_template": None,
            "use_cache": False,
            "cache_only_mode": True,  # stop after the download: osmnx's shapes would drop damaged buildings
        }
        theirs, resolver = {name: getattr(osmnx.settings, name) for name in ours}, socket.getaddrinfo
        vars(osmnx.settings).update(ours)
        try:
            yield
        finally:
            vars(osmnx.settings).update(theirs)
            socket.getaddrinfo = resolver
