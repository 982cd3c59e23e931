"""The exports that are made on request."""

import re
from collections.abc import Iterable, Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from risgeo.errors import InputError

if TYPE_CHECKING:
    from risgeo.results.content import Content

NAMES = {
    "gpkg": "plan.gpkg",
    "kml": "plan.kml",
    "csv": "installation.csv",
    "png": "plan.png",
    "pdf": "plan.pdf",
}
"""The file that each kind has in a result folder."""
OF_NETWORKS = {kind: NAMES[kind] for kind in ("gpkg", "csv", "pdf")}

_WRITERS = {
    ".gpkg": ("formats.geopackage", "write_geopackage"),
    ".kml": ("formats.kml", "write_kml"),
    ".csv": ("formats.installation", "write_installation"),
    ".png": ("report.png", "write_figure"),
    ".pdf": ("report.pdf.document", "write_pdf"),
}


def file_names(kinds: str | Iterable[str], names: Mapping[str, str] = NAMES) -> list[str]:
    """From kinds such as "kml", "gpkg,csv" or "all"."""
    words = re.findall(r"\w+", (kinds if isinstance(kinds, str) else ",".join(kinds)).lower())
    if unknown := set(words) - {*names, "all"}:
        raise InputError(f"There is no export {min(unknown)!r}. Choose from {', '.join(names)} and all.")
    return [name for kind, name in names.items() if kind in words or "all" in words]


def write(content: "Content", path: Path) -> None:
    """In the format that the suffix names. Each writer's libraries are imported only when it is used."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path.name} has no known suffix. Use one of {', '.join(_WRITERS)}.")
    module, function = _WRITERS[path.suffix.lower()]
    getattr(import_module(f"risgeo.{module}"), function)(content, path)
