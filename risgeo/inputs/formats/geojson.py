"""Checks for faults of GeoJSON that GDAL passes over, or refuses without giving their cause."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from risgeo.errors import InputError

_MAX_CHECKED_BYTES = 32 * 2**20  # larger GeoJSON is written by programs, and costly to parse twice
_END_BYTES = 2**16


def check_whole(path: Path, shown: Path, n_read: int | None = None) -> None:
    """Refuse one page of a server's paged answer, which says so before or after the features."""
    with path.open("rb") as file:
        start = file.read(_END_BYTES).decode("utf-8-sig", "replace")
        file.seek(max(path.stat().st_size - _END_BYTES, 0))
        end = file.read().decode("utf-8", "replace")
    said = _around_features(start, end)
    total = _count(said, "numberMatched", "totalFeatures")
    sent = _count(said, "numberReturned") if n_read is None else n_read
    if total is not None and sent is not None:
        is_short = sent < total  # some servers link to a next page even after the last feature
    else:
        links = said["links"] if total is None and isinstance(said.get("links"), list) else []
        is_short = any(isinstance(link, dict) and link.get("rel") == "next" for link in links)
    if is_short or re.search(r'"exceededTransferLimit"\s*:\s*true', start + end):
        raise InputError(
            f"{shown} is cut short: its server says that it sent only one page of the features. Download "
            "them all as one file, or a smaller area."
        )


def _around_features(start: str, end: str) -> dict[str, Any]:
    """Return the collection's own members. A feature's links and counts do not parse as these."""
    members: dict[str, Any] = {}
    if before := re.search(r'"features"\s*:', start):
        with suppress(ValueError):
            members = json.loads(start[: before.end()] + "[]}", strict=False)
    for after in re.finditer(r'\]\s*,(?=\s*")', end):
        with suppress(ValueError):
            return members | json.loads("{" + end[after.end() :], strict=False)
    return members


def _count(members: dict[str, Any], *keys: str) -> int | None:
    return next((int(members[key]) for key in keys if str(members.get(key)).isdecimal()), None)


def name_fault(readable: Path, shown: Path) -> None:
    """Raise an error that says where the JSON breaks, which GDAL does not."""
    if readable.stat().st_size > _MAX_CHECKED_BYTES:
        return
    text = readable.read_bytes().decode("utf-8-sig", "replace")
    try:
        json.loads(text)
    except json.JSONDecodeError as error:
        near = text[error.pos :].partition("\n")[0][:30]
        place = f"before {near!r}. Mend it there" if near else "where it ends. Download it again"
        raise InputError(f"{shown} is not valid JSON at line {error.lineno}, {place}.") from error


def check_none_dropped(readable: Path, path: Path, n_read: int) -> None:
    """Refuse a file if GDAL silently dropped features, as it does when a type is not "Feature"."""
    if readable.stat().st_size > _MAX_CHECKED_BYTES:
        return
    try:
        text = readable.read_bytes().decode("utf-8-sig", "replace")
        members = json.loads(text, object_hook=_without_content)["features"]
    except (ValueError, KeyError, TypeError):  # a lone feature, or JSON that only GDAL tolerates
        return
    if found := re.search(r'"coordinates"\s*:\s*\[[\s\[]*("[^"]*")', text):
        raise InputError(f"{path} has coordinates as text, such as {found[1]}. Remove their quotation marks.")
    if isinstance(members, list) and len(members) > n_read:
        kinds = [member.get("type") if isinstance(member, dict) else member for member in members]
        wrong = next((n for n, kind in enumerate(kinds) if kind != "Feature"), 0)
        raise InputError(
            f"{path}: feature {wrong + 1} has the type {kinds[wrong]!r}, so it cannot be read. "
            'Write "type": "Feature".'
        )


def _without_content(members: dict[str, Any]) -> dict[str, Any]:
    return {key: members[key] for key in ("type", "features") if key in members}
