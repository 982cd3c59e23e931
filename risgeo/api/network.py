"""A finished network, as users see it."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from geopandas import GeoDataFrame
from pandas import DataFrame

from risgeo.formats.csv import csv_bytes
from risgeo.pipeline.network.outcome import NetworkOutcome
from risgeo.report.calibration.page import fit_files
from risgeo.results.content import Content
from risgeo.results.network.cell import CellResult
from risgeo.results.network.layers import merged_alternatives, merged_panels, ranked_cells
from risgeo.results.network.points import network_points
from risgeo.results.network.summary import summarise_network
from risgeo.results.places import with_places_in_cells
from risgeo.results.store import network
from risgeo.results.store.folder import staged
from risgeo.results.store.sources import Sources
from risgeo.results.store.writer import stored_inputs

if TYPE_CHECKING:
    import folium


class Network:
    """The result of `risgeo.plan_network`, or a saved one. In a notebook it shows as its map.

    `summary` is the content of summary.json, and `reused` counts the checkpoints that spared work.
    """

    def __init__(
        self,
        content: Content,
        inputs: Mapping[str, bytes],
        reused: int = 0,
        sources: Sources | None = None,
    ) -> None:
        self.summary: dict[str, Any] = content.summary
        self.reused, self._content, self._inputs = reused, content, inputs
        self._sources = sources or Sources(content.settings)

    @classmethod
    def of(cls, outcome: NetworkOutcome, sources: Sources | None = None) -> Self:
        cells = [CellResult.of(cell) for cell in outcome.settled.cells.values()]
        summary = summarise_network(outcome, cells).as_dict()
        layers = {
            "panels": merged_panels(outcome, cells, summary["people"]["outdoors"]),
            "cells": ranked_cells(outcome, cells),
            "alternatives": merged_alternatives(outcome, cells, summary["people"]["outdoors"]),
        }
        layers = with_places_in_cells(layers)  # checkpoints may be older than places
        if summary["demand"] == "modelled":
            layers = {name: layer.assign(demand="modelled") for name, layer in layers.items()}
        sketches = {station.id: cell.sketch for station, cell in zip(outcome.stations, cells, strict=True)}
        inputs = stored_inputs(outcome.settings, outcome.frames, outcome.download, {})
        inputs |= fit_files(outcome.fitted, outcome.settings.name)
        points = None if (table := network_points(outcome, cells)) is None else csv_bytes(table)
        content = Content(
            summary=summary, settings=outcome.settings, layers=layers, points=points, sketches=sketches
        )
        return cls(content, inputs, outcome.reused, sources or Sources(outcome.settings, outcome.frames))

    @cached_property
    def panels(self) -> GeoDataFrame:
        """All panels, each with its `station_id`, in WGS 84."""
        return self._content.layers["panels"].copy()

    @cached_property
    def alternatives(self) -> GeoDataFrame:
        """For each new panel, the best sites on other carriers, and the coverage that each would cost."""
        return self._content.layers.get("alternatives", self.panels[:0]).copy()

    @cached_property
    def cells(self) -> GeoDataFrame:
        """Each planned cell's ground and figures, ranked by the people that its new panels add."""
        return self._content.layers["cells"].copy()

    @property
    def failed(self) -> DataFrame:
        """The stations without a plan: `id`, `place` in the list, and `reason`."""
        return DataFrame(self.summary["failed_stations"], columns=["id", "place", "reason"])

    def save(
        self, folder: str | PathLike[str], *, overwrite: bool = False, exports: str | Iterable[str] = ()
    ) -> Path:
        """Write the result folder, whole or not at all. `exports` adds "gpkg", "csv", "pdf" or "all"."""
        network.write_network(self._content, self._inputs, self._sources, Path(folder), overwrite, exports)
        return Path(folder)

    def export(self, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write one file, by its suffix: a .gpkg, an installer's .csv or a report as .pdf."""
        self._sources.check_spared(file := Path(path))
        with staged(file.parent, overwrite, [file.name]) as scratch:
            network.write_extra(self._content, scratch / file.name)
        return file

    def explore(self) -> "folium.Map":
        """The interactive map, which needs no network connection."""
        from risgeo.report.html import build_map  # folium is slow to import

        return build_map(self._content)

    def _repr_html_(self) -> str:
        return self.explore()._repr_html_()

    def __repr__(self) -> str:
        summary, coverage = self.summary, self.summary["coverage"]
        return (
            f"<Network {summary['status']}: {summary['stations']['planned']} cells, "
            f"{summary['panels']} panels, "
            f"coverage {coverage['without_ris']:.1%} -> {coverage['achieved']:.1%}>"
        )
