"""The names of the layers and files in a result folder."""

LAYERS = ("panels", "candidates", "obstacles", "poles", "shadows", "served", "basemap", "alternatives")
DESIGN_LAYERS = (*LAYERS, "stations")
NETWORK_LAYERS = ("panels", "cells", "alternatives")
MANIFEST = "risgeo-manifest.json"
RADIO_FILE = "radio.tif"
INPUT_COPIES = "risgeo-inputs"
"""The folder for a result's copies of its inputs."""

_SHARED = ("summary.json", "map.html", "scenario.toml", MANIFEST, RADIO_FILE)
RESULT_FILES = (*_SHARED, *(f"{name}.geojson" for name in LAYERS), "coverage.tif", "signal.tif")
DESIGN_FILES = (*RESULT_FILES, "stations.geojson")
NETWORK_FILES = (*_SHARED, *(f"{name}.geojson" for name in NETWORK_LAYERS), "cells.csv", "sketches.json")
CALIBRATION_FILES = ("calibration.json", "calibration.csv", "calibration.html")
OWN_FILES = {
    *DESIGN_FILES,
    *NETWORK_FILES,
    *CALIBRATION_FILES,
    "landscape.tif",
    "points.csv",
    "buildings.geojson",
    "materials.csv",
}
"""All that a result of any kind may consist of, besides its inputs and exports."""


def input_name(key: str) -> str:
    """Return the name of the file that keeps an input which came from memory."""
    return f"input_{key.removesuffix('.path').rpartition('.')[2]}.parquet"
