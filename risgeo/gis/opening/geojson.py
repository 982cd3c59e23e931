"""Faults of GeoJSON that GDAL passes over, or refuses without their cause."""

import json
import re
from pathlib import Path
from typing import Any

from risgeo.errors import InputError

_MAX_CHECKED_BYTES = 32 * 2**20  # larger GeoJSON is written by programs, and costly to parse twice


def check_whole(path: Path, shown: Path) -> None:
    """Servers cut their answers into pages, and say so before or after the features."""
    with path.open("rb") as file:
        start = file.read(4096)
        file.seek(max(path.stat().st_size - 4096, 0))
        text = (start + file.read()).decode("utf-8", "replace")
    counts = dict(re.findall(r'"(numberMatched|totalFeatures|numberReturned)"\s*:\s*(\d+)', text))
    is_short = int(counts.get("numberReturned", 2**62)) < int(
        counts.get("numberMatched", counts.get("totalFeatures", 0))
    )
    if is_short or re.search(r'"exceededTransferLimit"\s*:\s*true', text):
        raise InputError(
            f"{shown} is cut short: its server says that it sent only one page of the features. Download "
            "them all as one file, or a smaller area."
        )


def name_fault(readable: Path, shown: Path) -> None:
    """GDAL does not say where JSON breaks."""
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
    """GDAL passes over a member of `features` whose type is not exactly "Feature", without a word."""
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
