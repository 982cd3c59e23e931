"""What `inspect` says of a drive test: how a fit would read it, before any station is known."""

from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.inputs.drive_tests import names
from risgeo.inputs.drive_tests.beams import strongest_entries
from risgeo.inputs.drive_tests.choice import cell_labels
from risgeo.inputs.drive_tests.levels import bare_numbers
from risgeo.inputs.drive_tests.reading import DriveTest
from risgeo.scenario.settings import Measurements

_RECEIVED_DB = 35.0  # Received levels pass this, in -dBm or dB of loss. Powers and antenna gains do not.
_MOST_NAMED = 12


def is_drive_test(frame: GeoDataFrame, options: Measurements) -> bool:
    """Return whether these are points with a column that is named like a signal and holds one."""
    if options.column or options.kind:
        return True
    if (shapely.get_dimensions(frame.geometry.to_numpy()) > 0).any():
        return False
    for column, kind in names.signals(frame):
        values = bare_numbers(strongest_entries(frame[[column]], column, kind)[0][column])
        received = -np.abs(values) if kind == "path_loss" else values
        if "rsrp" in str(column).lower() or (received < -_RECEIVED_DB).sum() > np.isfinite(values).sum() / 2:
            return True
    return False


def preview(test: DriveTest) -> dict[str, Any]:
    """Return the extent, signal levels, cells and handsets of a drive test."""
    rows = test.rows
    test.account.used += len(rows)
    values = rows["value"] * (-1 if test.kind == "path_loss" else 1)
    signal = {
        "kind": test.kind,
        **{key: round(float(values.agg(key)), 1) for key in ("min", "median", "max")},
        "at_floor": int(rows["is_floor"].sum()),
    }
    extent = [*rows[["lon", "lat"]].min(), *rows[["lon", "lat"]].max()]
    report: dict[str, Any] = {"extent_lonlat": [round(float(edge), 6) for edge in extent], "signal": signal}
    for key, labels in (("cells", cell_labels(rows)), ("handsets", rows["handset"])):
        counts = labels.value_counts()
        if (labels != "").any():
            report[key] = {name or "(unnamed)": int(n) for name, n in counts.iloc[:_MOST_NAMED].items()}
        if len(counts) > _MOST_NAMED:
            report[key][f"{len(counts) - _MOST_NAMED} more"] = int(counts.iloc[_MOST_NAMED:].sum())
    return report
