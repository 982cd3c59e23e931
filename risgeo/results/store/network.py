"""Writing a network's result folder."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas

from risgeo.errors import InputError
from risgeo.formats.csv import write_csv
from risgeo.formats.geopackage import write_layers
from risgeo.formats.installation import write_installation
from risgeo.results.content import Content
from risgeo.results.store import extras
from risgeo.results.store.folder import NETWORK_FILES
from risgeo.results.store.sources import Sources
from risgeo.results.store.staging import clear_leftovers
from risgeo.results.store.writer import writing


def write_network(
    content: Content,
    inputs: Mapping[str, bytes],
    sources: Sources,
    folder: Path,
    overwrite: bool,
    exports: Iterable[str],
) -> None:
    clear_leftovers(folder)
    wanted = extras.file_names(exports, extras.OF_NETWORKS)
    with writing(content, inputs, sources, folder, overwrite, NETWORK_FILES, wanted) as (scratch, wanted):
        write_csv(_table(content), scratch / "cells.csv")
        with (scratch / "sketches.json").open("w", encoding="ascii") as file:
            json.dump(content.sketches, file, indent=0)
        from risgeo.report.html import write_map  # folium is slow to import

        write_map(content, scratch / "map.html")
        for name in wanted:
            write_extra(content, scratch / name)


def write_extra(content: Content, path: Path) -> None:
    if path.suffix.lower() == ".csv":
        write_installation(content, path)
    elif path.suffix.lower() == ".gpkg":
        write_layers(content.layers, path)
    elif path.suffix.lower() == ".pdf":
        from risgeo.report.pdf.document import write_pdf  # matplotlib is slow to import

        write_pdf(content, path)
    else:
        raise InputError(f"A network cannot be written as {path.name}. Use .pdf, .gpkg or .csv.")


def _table(content: Content) -> pandas.DataFrame:
    """The ranked cells, then the stations that failed."""
    failed = [
        {
            "station_id": each["id"],
            "status": "failed",
            "warnings": f"{each['place'].capitalize()}: {each['reason']}",
        }
        for each in content.summary["failed_stations"]
    ]
    table = pandas.DataFrame(content.layers["cells"].drop(columns="geometry").to_dict("records") + failed)
    return table.assign(warnings=table["warnings"].str.replace("\n", " "))
