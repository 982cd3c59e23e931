"""The exports that are made on request."""

import re
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from risgeo.errors import InputError

if TYPE_CHECKING:
    from risgeo.results.content import Content


class Export(NamedTuple):
    """A kind of export. Its writer is named, not imported, since some have slow libraries."""

    file: str  # in a result folder
    module: str
    function: str
    is_for_networks: bool


EXPORTS = {
    "gpkg": Export("plan.gpkg", "formats.geopackage", "write_geopackage", is_for_networks=True),
    "kml": Export("plan.kml", "formats.kml", "write_kml", is_for_networks=False),
    "csv": Export("installation.csv", "formats.installation", "write_installation", is_for_networks=True),
    "png": Export("plan.png", "report.png", "write_figure", is_for_networks=False),
    "pdf": Export("plan.pdf", "report.pdf.document", "write_pdf", is_for_networks=True),
}
"""The exports by their kind, which is also their suffix."""


def export_names(kinds: str | Iterable[str], *, is_network: bool = False) -> list[str]:
    """Return the files of kinds such as "kml", "gpkg,csv" or "all"."""
    names = {kind: each.file for kind, each in EXPORTS.items() if each.is_for_networks or not is_network}
    words = re.findall(r"\w+", (kinds if isinstance(kinds, str) else ",".join(kinds)).lower())
    if unknown := set(words) - {*names, "all"}:
        raise InputError(f"There is no export {min(unknown)!r}. Choose from {', '.join(names)} and all.")
    return [name for kind, name in names.items() if kind in words or "all" in words]


def write_export(content: "Content", path: Path) -> None:
    """Write a result in the format that the suffix names."""
    export = EXPORTS.get(path.suffix.lower().removeprefix("."))
    if content.is_network and not (export and export.is_for_networks):
        *others, last = sorted((kind for kind, each in EXPORTS.items() if each.is_for_networks), reverse=True)
        raise InputError(f"A network cannot be written as {path.name}. Use .{', .'.join(others)} or .{last}.")
    if export is None:
        raise InputError(f"{path.name} has no known suffix. Use one of .{', .'.join(EXPORTS)}.")
    getattr(import_module(f"risgeo.{export.module}"), export.function)(content, path)
