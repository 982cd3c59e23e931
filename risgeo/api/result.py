"""What the results of a plan, a network and a design offer alike."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geopandas import GeoDataFrame

from risgeo.results.content import Content
from risgeo.results.store.exports import write_export
from risgeo.results.store.folder import staged
from risgeo.results.store.sources import Sources
from risgeo.results.store.writer import write_result
from risgeo.results.summary.model import Summary

if TYPE_CHECKING:
    import folium


def layer(name: str, description: str) -> cached_property[GeoDataFrame]:
    """Return a documented attribute that copies one of a result's layers when it is first read."""
    attribute = cached_property(lambda result: result._original.layers[name].copy())
    attribute.__doc__ = description
    return attribute


class BaseResult:
    """A result as users see it. Its layers are copies, so that a user's edits do not reach the files."""

    def __init__(
        self,
        content: Content,
        inputs: Mapping[str, bytes],
        sources: Sources | None = None,
        summary: dict[str, Any] | None = None,
    ) -> None:
        """`summary` is a loaded result's summary.json, which users get in the format that it was saved in."""
        self.summary: dict[str, Any] = summary or content.summary.as_dict()
        self._original, self._inputs = content, inputs
        self._sources = sources or Sources(content.settings)

    panels = layer(
        "panels", "Where the panels go, in WGS 84. In a network or a design, each has its `station_id`."
    )

    @cached_property
    def stations(self) -> GeoDataFrame:
        """The stations, in WGS 84: `id`, `height_m`, `azimuth_deg` and `existing`.

        A design's have all the columns of stations.geojson, and can be given to another as `stations`.
        """
        content = self._original
        return content.layers.get("stations", content.stations.drop(columns=["lon", "lat"])).copy()

    @cached_property
    def alternatives(self) -> GeoDataFrame:
        """For each new panel, the best sites on other hosts, and the coverage that each would cost."""
        layers = self._original.layers
        return layers.get("alternatives", layers.get("candidates", layers["panels"])[:0]).copy()

    @cached_property
    def buildings(self) -> GeoDataFrame | None:
        """Each building's people or premises and the shares served, or None if all receivers are outdoors."""
        found = self._original.layers.get("buildings")
        return None if found is None else found.copy()

    def save(
        self, folder: str | PathLike[str], *, overwrite: bool = False, exports: str | Iterable[str] = ()
    ) -> Path:
        """Write the result folder, whole or not at all, and return its path.

        `exports` adds "gpkg", "kml", "csv", "png" and "pdf", or "all". A network has no "kml" or "png".
        """
        changes = write_result(
            self._content,
            self.summary,
            self._inputs,
            self._sources,
            Path(folder),
            overwrite=overwrite,
            exports=exports,
        )
        self.summary.update(changes)
        return Path(folder)

    def export(self, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write one file, by its suffix: a .gpkg, an installer's .csv, a .pdf, or a plan's .kml or .png."""
        self._sources.check_spared(file := Path(path))
        with staged(file.parent, overwrite, [file.name]) as scratch:
            write_export(self._content, scratch / file.name)
        return file

    def explore(self) -> "folium.Map":
        """Return the interactive map, which needs no network connection."""
        from risgeo.report.html import build_map  # folium is slow to import

        return build_map(self._content)

    def _repr_html_(self) -> str:
        return self.explore()._repr_html_()

    @property
    def _summary(self) -> Summary:
        """Validate the user's dict again, so that a warning or a name put there reaches every output."""
        return Summary.model_validate(self.summary)

    @property
    def _content(self) -> Content:
        """Return the content, with the summary as the user has edited it."""
        return replace(self._original, summary=self._summary)

    @property
    def _headline(self) -> str:
        coverage = self._summary.coverage
        return (
            f"{self._summary.panels} panels, coverage {coverage.without_ris:.1%} -> {coverage.achieved:.1%}"
        )
