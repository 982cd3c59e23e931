"""A finished calibration, as users see it."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas
from geopandas import GeoDataFrame

from risgeo import __version__
from risgeo.inputs.crs import WGS84
from risgeo.pipeline.calibration.fitting import Fitted
from risgeo.report.calibration.page import fit_files
from risgeo.results.store.sources import Sources, write_files
from risgeo.results.store.writer import staged_with_inputs
from risgeo.scenario.settings import FORMAT, Settings


class Calibration:
    """The result of `risgeo.calibrate`. Give the folder of `save` to a plan as `calibration`."""

    def __init__(self, fitted: Fitted, name: str | None, sources: Sources | None = None) -> None:
        self._sources = sources or Sources(Settings())
        self._fitted, own = fitted, fitted.calibration.fields
        self.summary: dict[str, Any] = {
            "format": FORMAT,
            "risgeo": __version__,
            "name": name,
            "calibration": fitted.calibration.summary.as_dict(),
            "inputs": {"measurements": own["input"]},
            "credits": fitted.credits,
            "warnings": own["warnings"],
        }

    @property
    def bins(self) -> GeoDataFrame:
        """Each bin's measured value, and what was predicted without its block, before and after the fit."""
        table = self._fitted.bins
        return GeoDataFrame(table, geometry=geopandas.points_from_xy(table["lon"], table["lat"]), crs=WGS84)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the fit and its report, whole or not at all."""
        files = fit_files(self._fitted, self.summary["name"])
        files["summary.json"] = (json.dumps(self.summary, indent=2) + "\n").encode()
        with staged_with_inputs({}, self._sources, Path(folder), overwrite, files) as scratch:
            write_files(scratch, files)
        return Path(folder)

    def __repr__(self) -> str:
        errors = self.summary["calibration"]["rmse_db"]
        return f"<Calibration: held-out error {errors['before']:.1f} -> {errors['after']:.1f} dB>"
