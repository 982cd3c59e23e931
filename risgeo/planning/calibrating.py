"""Fitting one station to its readings, or giving it a stored fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np
import pandas
import shapely
from pandas import DataFrame

from risgeo.coverage.margins import SHADOWING_DB
from risgeo.errors import InputError
from risgeo.geometry.grid import at_height
from risgeo.gis.crs import WGS84, geocentric, transformer
from risgeo.gis.drive.choice import of_station, placed
from risgeo.gis.drive.reading import DriveTest, read_drive_test
from risgeo.gis.reader import Surroundings, read_surroundings
from risgeo.planning.equipment import Equipment
from risgeo.planning.plugins import Plugins
from risgeo.planning.ways import direct_links, ways_of
from risgeo.propagation.calibration.bins import SQUARE_M
from risgeo.propagation.calibration.calibration import Calibration
from risgeo.propagation.calibration.fitting import Fit, Readings, fit
from risgeo.propagation.calibration.law import Ways
from risgeo.scenario.settings import HEIGHT_RASTERS, Settings
from risgeo.support.arrays import Geometries
from risgeo.support.process import one_blas_thread

_OF_MODEL = (
    *("radio.model", "radio.frequency_hz", "radio.flat", "users.height_m", "trees.leafless"),
    *(
        f"propagation.{key}"
        for key in ("reflections", "diffraction", "scattering", "clutter_db_per_m", "material")
    ),
)
_SAME_STATION_M = 2.0
_OTHER_BAND = 1.5  # a ratio of frequencies
_ODD_LEVEL_DB = 20.0
_NARROW = 2.0  # the ratio of the farthest reading's distance to the nearest's
_VERDICTS = {
    "unrelated": "The readings bear no relation to this station: a constant predicts them as well as any "
    "fit. The model and its margins are kept. Check the station's position, and measurements.cell.",
    "no_better": "No fit beats the model on ground that it did not see. The model is kept, and only its "
    "fade margins come from the readings.",
}
_NO_LEVEL = (
    "Without the power of the reference signal, the readings give the map's shape but not its level, so the "
    "model's level is kept. Set measurements.reference_dbm, or measurements.kind=power if they are of the "
    "whole carrier."
)


@dataclass(frozen=True)
class Fitted:
    calibration: Calibration
    bins: DataFrame  # as calibration.csv has them
    outlines: Geometries  # of the obstacles, in lon/lat
    credits: list[str]


def check_calibration(settings: Settings, plugins: Plugins) -> None:
    options = settings.measurements
    if options.path is None and options.calibration is None:
        return
    if options.path is not None and options.calibration is not None:
        raise InputError("Give --measurements to fit the model, or --calibration to reuse a fit, not both.")
    if plugins.link_model is not None or not settings.radio.directional:
        raise InputError(
            "A drive test corrects the models traced, umi and uma, not the paper's or your own link_model. "
            "Use --preset street or midband."
        )


def drive_test(settings: Settings, frames: Mapping[str, Any], notes: list[str]) -> DriveTest:
    source = frames.get("measurements.path", settings.measurements.path)
    return read_drive_test(source, settings.measurements, settings.tables, notes)


def calibrate(settings: Settings, frames: Mapping[str, Any], equipment: Equipment) -> Fitted:
    """For a single station."""
    test, around = drive_test(settings, frames, []), read_surroundings(settings, frames)
    rows = of_station(test, around.area, around.crs, settings.measurements.cell)
    fitted = fit_station(test, rows, around, equipment, settings)
    summary = fitted.calibration.summary
    whole = {"input": test.account.report(), "warnings": [*test.account.notes, *summary["warnings"]]}
    return replace(fitted, calibration=replace(fitted.calibration, summary=summary | whole))


def fit_station(
    test: DriveTest, rows: DataFrame, around: Surroundings, equipment: Equipment, settings: Settings
) -> Fitted:
    """To its own `rows` of the test, as far as they lie in its cell."""
    xy, height_m = placed(rows, around.crs), settings.users.height_m
    is_near = shapely.contains_xy(around.area, *xy.T)
    rows, xy = rows[is_near], xy[is_near]
    centres = at_height((xy // SQUARE_M + 0.5) * SQUARE_M, height_m)
    is_open = around.level.outside(at_height(xy, height_m)) & around.level.outside(centres)
    test.account.skip((~is_open).sum(), "in a building")
    if not is_open.any():
        raise InputError(f"{test.name} has no reading on the cell's open ground. Check its positions.")
    rows, (users, square) = rows[is_open], np.unique(centres[is_open], axis=0, return_inverse=True)
    if test.kind == "path_loss":  # it is between isotropic antennas
        bare = replace(equipment, pattern=None)
        links = direct_links(
            around._replace(sector_azimuth_deg=None), around.obstacles.terrain.lifted(users), bare, settings
        )
    else:
        bare, links = (
            equipment,
            direct_links(around, around.obstacles.terrain.lifted(users), equipment, settings),
        )
    ways = ways_of(links, bare, settings).of(square.ravel())

    radio, reference_dbm = bare.radio(settings.radio), settings.measurements.reference_dbm
    sent_dbm = {"power": radio.eirp_dbm, "path_loss": -radio.user_gain_db, "rsrp": reference_dbm}[test.kind]
    to_gain_db = radio.eirp_dbm - radio.power_dbm - (sent_dbm or 0.0)
    handset, names = pandas.factorize(rows["handset"], sort=True)
    readings = Readings(
        rows["value"].to_numpy() + to_gain_db, handset, rows["is_floor"].to_numpy(), sent_dbm is not None
    )
    with one_blas_thread():
        found = fit(ways, readings, SHADOWING_DB[radio.model], around.area)
    test.account.used += len(rows)

    lon, lat = transformer(around.crs, WGS84).transform(*around.station[:2])
    summary = _summary(found, readings, test.kind, list(names)) | {
        "warnings": _warnings(found, readings, ways, int((~is_open).sum()))
    }
    station = _station(lon, lat, settings)
    calibration = Calibration(found.law, found.field, station, model_of(settings), summary)
    return Fitted(
        calibration,
        _bins(found, around, test.kind, to_gain_db, list(names)),
        _outlines(around),
        [each for each in (around.credit, settings.measurements.credit) if each],
    )


def _summary(found: Fit, readings: Readings, kind: str, handsets: list[str]) -> dict[str, Any]:
    covariance = found.covariance
    return {
        "points": len(found.bins["x"]),
        "readings": len(readings.gain_db),
        "at_floor": int(readings.is_floor.sum()),
        "bin_m": found.bin_m,
        "rmse_db": {name: round(value, 3) for name, value in found.rmse_db.items()},
        "verdict": found.verdict,
        "kind": kind,
        "level": "measured" if readings.has_level else "model",
        **found.law.described(),
        "field": found.field
        and {"spread_db": round(covariance.shared**0.5, 2), "reach_m": covariance.reach_m},
        "handsets_db": dict(zip(handsets, found.handsets_db.round(2).tolist(), strict=True))
        if len(handsets) > 1
        else {},
        "reused": False,
    }


def _warnings(found: Fit, readings: Readings, ways: Ways, n_indoors: int) -> list[str]:
    count, (nearest_m, farthest_m) = len(readings.gain_db), np.percentile(ways.distance_m, [2, 98])
    offset_db, n_floor = float(np.median(found.law.correction_db(ways))), int(readings.is_floor.sum())
    notes = [_VERDICTS[found.verdict]] if found.verdict in _VERDICTS else []
    if not readings.has_level:
        notes.append(_NO_LEVEL)
    elif abs(offset_db) > _ODD_LEVEL_DB:
        notes.append(
            f"The readings lie {abs(offset_db):.0f} dB {'above' if offset_db > 0 else 'below'} the model. "
            "Check radio.power_dbm, measurements.kind and measurements.reference_dbm."
        )
    if farthest_m < _NARROW * nearest_m:
        notes.append(
            f"The readings lie {nearest_m:.0f} to {farthest_m:.0f} m from the station, which says little of "
            "other distances."
        )
    if n_floor:
        notes.append(
            f"Readings at the receiver's floor count as that or weaker: {n_floor} of {count}. "
            "Set measurements.floor to choose it."
        )
    if n_indoors:
        notes.append(f"Readings that fall in a building are left out: {n_indoors} of {count + n_indoors}.")
    return notes


def _bins(found: Fit, around: Surroundings, kind: str, to_gain_db: float, handsets: list[str]) -> DataFrame:
    """In the unit of the readings."""
    bins, sign = found.bins, -1 if kind == "path_loss" else 1
    lon, lat = transformer(around.crs, WGS84).transform(bins["x"], bins["y"])
    levels = {
        name: (sign * (bins[name] + found.level_db - to_gain_db)).round(2)
        for name in ("measured_db", "before_db", "after_db")
    }
    place = {"lon": lon.round(7), "lat": lat.round(7), "distance_m": bins["distance_m"].round(1)}
    return DataFrame(place | {"handset": np.array(handsets, object)[bins["handset"].astype(int)]} | levels)


def _outlines(around: Surroundings) -> Geometries:
    parts = around.level.parts
    near = parts[shapely.intersects(parts, around.area.envelope) & (shapely.get_dimensions(parts) == 2)]
    return shapely.transform(
        near, lambda xy: np.column_stack(transformer(around.crs, WGS84).transform(*xy.T))
    )


def _station(lon: float, lat: float, settings: Settings) -> dict[str, Any]:
    station = settings.station
    aim = {"height_m": station.height_m, "azimuth_deg": station.azimuth_deg, "tilt_deg": station.tilt_deg}
    return {
        "lon": round(lon, 8),
        "lat": round(lat, 8),
        **aim,
        "antenna": station.antenna and station.antenna.name,
    }


def model_of(settings: Settings) -> dict[str, Any]:
    rasters = {role: getattr(settings, role).path is not None for role in HEIGHT_RASTERS}
    return {key: attrgetter(key)(settings) for key in _OF_MODEL} | rasters


def reused(stored: Calibration, lonlat: tuple[float, float], settings: Settings) -> Calibration:
    """A stored fit, which keeps its field only for the station and the model that it was made for."""
    model, here = model_of(settings), _station(*lonlat, settings)
    fitted_hz, planned_hz = (each.get("radio.frequency_hz", 0) for each in (stored.model, model))
    if (
        stored.model.get("radio.model") != model["radio.model"]
        or not 1 / _OTHER_BAND < fitted_hz / planned_hz < _OTHER_BAND
    ):
        raise InputError(
            f"The calibration is of the model {stored.model.get('radio.model')} at {fitted_hz / 1e9:g} GHz, "
            f"and this plan uses {model['radio.model']} at {planned_hz / 1e9:g} GHz. Set radio.model and "
            "radio.frequency_hz alike, or calibrate anew."
        )
    notes = [
        text for text in (_NO_LEVEL, _VERDICTS["unrelated"]) if text in stored.summary.get("warnings", [])
    ]
    if changed := [key for key in model if stored.model.get(key) != model[key]]:
        notes.append(f"The calibration was fitted with another {', '.join(changed)}, so it may not hold.")
    ends = geocentric([lonlat, (stored.station.get("lon", 0), stored.station.get("lat", 0))])
    is_own = np.linalg.norm(ends[0] - ends[1]) <= _SAME_STATION_M and not changed
    is_own = is_own and all(stored.station.get(key) == here[key] for key in here.keys() - {"lon", "lat"})
    if not is_own:
        notes.append("The calibration is of another station or setting, so it is reused without its field.")
    own = replace(stored, summary=stored.summary | {"warnings": notes, "reused": True})
    return own if is_own else own.elsewhere()
