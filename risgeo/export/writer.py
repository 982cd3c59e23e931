"""Writing all the files of a plan."""

import json
import shutil
import time
from pathlib import Path

from geopandas import GeoDataFrame

from risgeo.export import layers
from risgeo.export.folder import RESULT_FILES, input_name, staged
from risgeo.export.geojson import write_geojson
from risgeo.export.geotiff import write_coverage
from risgeo.export.summary import summarise
from risgeo.outcome import Outcome
from risgeo.scenario.files import scenario_text


def write_result(outcome: Outcome, folder: Path, overwrite: bool) -> float:
    """Write the result folder; return the seconds that it took."""
    start = time.perf_counter()
    from risgeo.export.webmap import build_map  # folium is slow to import

    kept_inputs = {key: input_name(key) for key in outcome.frames}
    download = outcome.scene.provenance.download
    if download:  # OpenStreetMap changes, and the saved scenario must give the same plan
        kept_inputs["buildings.path"] = "input_buildings.json"
    lon, lat = outcome.scene.station_lonlat
    located = {"station.lon": lon, "station.lat": lat} if outcome.settings.station.place else {}
    with staged(folder, overwrite, [*RESULT_FILES, *kept_inputs.values()]) as scratch:
        for layer in (layers.panels, layers.candidates, layers.obstacles, layers.poles, layers.shadows):
            write_geojson(layer(outcome), scratch / f"{layer.__name__}.geojson")
        write_coverage(outcome, scratch / "coverage.tif")
        build_map(outcome).save(scratch / "map.html")
        for key, frame in outcome.frames.items():
            _keep(frame, scratch / kept_inputs[key])
        if download:
            shutil.copyfile(download, scratch / kept_inputs["buildings.path"])
        (scratch / "scenario.toml").write_text(
            scenario_text(outcome.settings, kept_inputs | located), "utf-8"
        )
        summary = summarise(outcome)
        summary["seconds"]["export"] = round(time.perf_counter() - start, 3)
        text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
        (scratch / "summary.json").write_text(text + "\n", "utf-8")
    return summary["seconds"]["export"]


def _keep(frame: GeoDataFrame, path: Path) -> None:
    """Columns of mixed types, which Parquet refuses, are stored as the text that the readers parse."""
    mixed = [name for name, dtype in frame.dtypes.items() if dtype == "object"]
    frame.astype(dict.fromkeys(mixed, "string")).rename(columns=str).to_parquet(path)
