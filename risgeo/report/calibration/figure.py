"""A calibration as one picture: where it errs, and measured against predicted."""

import math
from io import BytesIO

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from risgeo.inputs.crs import WGS84, transformer, utm_zone
from risgeo.pipeline.calibration.fitting import Fitted
from risgeo.report.drawing.palette import COLOURS

_UNITS = {"rsrp": "level, dBm", "power": "power, dBm", "path_loss": "path loss, dB"}
_CASES = {"before": "Before", "after": "After"}


def fit_figure(fitted: Fitted) -> bytes:
    """Return the PNG. Every prediction is from a fit that did not see the block of its reading."""
    bins, fit = fitted.bins, fitted.calibration.summary
    figure = Figure(figsize=(9, 8.8), layout="constrained")
    maps, plots = figure.subplots(2, 2)
    sign = -1 if fit.kind == "path_loss" else 1
    widest_db = 5 * math.ceil(max(2 * fit.rmse_db.before, 5) / 5)
    levels = bins[["measured_db", "after_db"]].to_numpy()
    ends = levels.min() - 8, levels.max() + 8
    for ground, plot, (case, label) in zip(maps, plots, _CASES.items(), strict=True):
        x, y = _draw_ground(ground, fitted)
        error_db = sign * (bins[f"{case}_db"] - bins["measured_db"])
        size = np.clip((270 * fit.bin_m / np.ptp(ground.get_xlim())) ** 2, 4, 40)
        style = {
            "cmap": "RdBu_r",
            "vmin": -widest_db,
            "vmax": widest_db,
            "linewidths": 0.15,
            "edgecolors": "#888",
        }
        dots = ground.scatter(x, y, size, error_db, **style)
        ground.set_title(f"{label}: off by {getattr(fit.rmse_db, case):.1f} dB")
        plot.plot(ends, ends, color=COLOURS["muted"], linewidth=0.8)
        predicted = bins[f"{case}_db"].clip(*ends)
        plot.scatter(
            predicted, bins["measured_db"], 7, COLOURS["station_mark"], alpha=0.4, linewidths=0, clip_on=False
        )
        unit = _UNITS[fit.kind]
        plot.set(xlim=ends, ylim=ends, aspect=1, xlabel=f"Predicted {unit}", ylabel=f"Measured {unit}")
        plot.spines[["top", "right"]].set_visible(False)
    figure.colorbar(
        dots, ax=maps, shrink=0.8, extend="both", label="Error, dB. Red: the model is too hopeful."
    )
    figure.savefig(buffer := BytesIO(), dpi=130, format="png")
    return buffer.getvalue()


def _draw_ground(axes: Axes, fitted: Fitted) -> tuple[np.ndarray, np.ndarray]:
    """Draw the buildings and the station, and return the bins' x and y in metres from their middle."""
    lonlat = fitted.bins[["lon", "lat"]].to_numpy()
    to_metres = transformer(WGS84, utm_zone(*lonlat[0]))
    xy = np.column_stack(to_metres.transform(*lonlat.T))
    middle, half_m = (xy.min(axis=0) + xy.max(axis=0)) / 2, 0.55 * np.ptp(xy, axis=0).max()

    def local(points: np.ndarray) -> np.ndarray:
        return np.column_stack(to_metres.transform(*points.T.tolist())) - middle

    rings = shapely.transform(shapely.get_exterior_ring(fitted.outlines), local)
    axes.add_collection(PolyCollection(list(map(shapely.get_coordinates, rings)), color=COLOURS["building"]))
    if station := fitted.calibration.station:
        mast = local(np.array([[station["lon"], station["lat"]]]))[0]
        axes.plot(*mast, "^", color=COLOURS["ink"], markeredgecolor="white", markersize=10, zorder=3)
        half_m = max(half_m, 1.05 * np.abs(mast).max())
    axes.set(xlim=(-half_m, half_m), ylim=(-half_m, half_m), aspect=1, xlabel="Metres east", yticks=[])
    return xy[:, 0] - middle[0], xy[:, 1] - middle[1]
