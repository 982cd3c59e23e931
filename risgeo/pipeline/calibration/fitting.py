"""Fitting one station to its readings, or giving it a stored fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np
import pandas
import shapely
from pandas import DataFrame

from risgeo.coverage.margins import SHADOWING_DB, margin_in_spreads, spreads_db
from risgeo.errors import InputError
from risgeo.geometry.grid import Grid, at_height
from risgeo.inputs.crs import WGS84, geocentric, transformer
from risgeo.inputs.drive_tests.choice import of_station, placed
from risgeo.inputs.drive_tests.reading import DriveTest, read_drive_test
from risgeo.inputs.reader import Surroundings, read_surroundings
from risgeo.pipeline.calibration import fit_warnings
from risgeo.pipeline.calibration.features import features_of, with_handset
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.signals import Transmitters, radio_map
from risgeo.propagation import rsrp
from risgeo.propagation.calibration.bins import SQUARE_M
from risgeo.propagation.calibration.calibration import CalibratedModel
from risgeo.propagation.calibration.fitting import Fit, Readings, fit
from risgeo.propagation.calibration.law import CalibrationFeatures
from risgeo.propagation.calibration.mixed_readings import find_mix
from risgeo.propagation.calibration.route import DriveRoute
from risgeo.scenario.radio import Radio
from risgeo.scenario.settings import HEIGHT_RASTERS, Settings
from risgeo.support.arrays import Bools, Floats, Geometries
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
_GROUND_POINTS = 4000


@dataclass(frozen=True)
class Fitted:
    """A new calibration, with what its report shows."""

    calibration: CalibratedModel
    bins: DataFrame  # as calibration.csv has them
    outlines: Geometries  # of the obstacles, in lon/lat
    credits: list[str]


def check_calibration(settings: Settings, plugins: Plugins) -> None:
    """Refuse settings that a calibration cannot be used with."""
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
    """Read the scenario's drive test."""
    source = frames.get("measurements.path", settings.measurements.path)
    return read_drive_test(source, settings.measurements, settings.tables, notes)


def calibrate(settings: Settings, frames: Mapping[str, Any], equipment: Equipment) -> Fitted:
    """Fit the model of a single station to the scenario's drive test."""
    test, around = drive_test(settings, frames, []), read_surroundings(settings, frames)
    rows = of_station(test, around.area, around.crs, settings.measurements.cell)
    fitted = fit_station(test, rows, around, equipment, settings)
    warnings = [*test.account.notes, *fitted.calibration.fields["warnings"]]
    calibration = fitted.calibration.updated(input=test.account.report(), warnings=warnings)
    return replace(fitted, calibration=calibration)


def fit_station(
    test: DriveTest, rows: DataFrame, around: Surroundings, equipment: Equipment, settings: Settings
) -> Fitted:
    """Fit a station to its own `rows` of the drive test, as far as they lie in its cell."""
    settings = with_handset(settings)
    xy, height_m = placed(rows, around.crs), settings.users.height_m
    is_near = shapely.contains_xy(around.area, *xy.T)
    rows, xy = rows[is_near], xy[is_near]
    centres = at_height((xy // SQUARE_M + 0.5) * SQUARE_M, height_m)
    is_open = around.level.outside(at_height(xy, height_m)) & around.level.outside(centres)
    test.account.skip((~is_open).sum(), "in a building")
    if not is_open.any():
        raise InputError(f"{test.name} has no reading on the cell's open ground. Check its positions.")
    rows, route = rows[is_open], DriveRoute.along(xy[is_open], lambda xy: _is_outdoors(xy, around, settings))
    bare, facing = equipment, around
    if test.kind == "path_loss":  # it is between isotropic antennas
        bare = replace(equipment, pattern=None)
        facing = around._replace(station=around.station.with_values(azimuth_deg=np.nan))
    near = _features_at(route.xy, facing, bare, settings)

    radio, reference_dbm = bare.radio(settings.radio), settings.measurements.reference_dbm
    sent_dbm = {"power": radio.eirp_dbm, "path_loss": -radio.user_gain_db, "rsrp": reference_dbm}[test.kind]
    to_gain_db = radio.eirp_dbm - radio.power_dbm - (sent_dbm or 0.0)
    handset, names = pandas.factorize(rows["handset"], sort=True)
    readings = Readings(
        rows["value"].to_numpy() + to_gain_db, handset, rows["is_floor"].to_numpy(), sent_dbm is not None
    )
    with one_blas_thread():
        found = fit(route, near, readings, SHADOWING_DB[radio.model], around.area)
        mixed = _mixed(test.unread.loc[rows.index], near.of(route.logged), readings)
    is_stray = found.match.is_stray
    test.account.skip(is_stray.sum(), "too strong for its place")
    test.account.used += int((~is_stray).sum())
    features, readings = near.of(route.logged[~is_stray]), readings.of(~is_stray)

    lon, lat = transformer(around.crs, WGS84).transform(*around.station.xyz[0, :2])
    summary, station = _summary(found, readings, test.kind, list(names)), _station(lon, lat, settings)
    calibration = CalibratedModel(found.law, found.field, station, model_of(settings), summary)
    calibration = calibration.updated(
        mixed=mixed,
        reference=_reference(reference_dbm, radio) if test.kind == "rsrp" else None,
        ground_served=_ground_served(calibration, around, equipment, settings),
    )
    warnings = fit_warnings.of_fit(found, calibration.summary, features, int((~is_open).sum()))
    return Fitted(
        calibration.updated(warnings=warnings),
        _bins(found, around, test.kind, to_gain_db, list(names)),
        _outlines(around),
        [each for each in (around.credit, settings.measurements.credit) if each],
    )


def _features_at(
    xy: Floats, around: Surroundings, equipment: Equipment, settings: Settings
) -> CalibrationFeatures:
    """Return the features of the links to users at (n, 2) positions in the open."""
    users = around.obstacles.terrain.lifted(at_height(xy, settings.users.height_m))
    (links,) = radio_map(Transmitters(around.station, [equipment], settings), around.obstacles, users).links
    return features_of(links, equipment, settings)


def _mixed(unread: DataFrame, logged: CalibrationFeatures, readings: Readings) -> list[dict[str, Any]]:
    """Find the unread columns whose values lie at different levels, the most telling first."""
    found, tried = [], dict[bytes, Any]()
    for name, texts in unread.items():
        label, values = pandas.factorize(texts)
        if (key := label.tobytes()) not in tried:  # logs repeat a cell's identity in several forms
            tried[key] = find_mix(label, logged, readings)
        if mix := tried[key]:
            levels = sorted(mix.levels_db.items(), key=lambda each: -each[1])
            levels_db = {str(values[n]): round(level_db, 1) for n, level_db in levels}
            found.append({"column": str(name), "share": round(mix.share, 2), "levels_db": levels_db})
    # Of two columns that explain as much, the one with fewer values is the likelier cause.
    return sorted(found, key=lambda each: 0.01 * len(each["levels_db"]) - each["share"])


def _reference(given_dbm: float | None, radio: Radio) -> dict[str, float] | None:
    """Set the stated reference power beside the station's own power per subcarrier."""
    if given_dbm is None:
        return None
    return {
        "given_dbm": given_dbm,
        "eirp_dbm": round(rsrp.reference_dbm(radio), 1),
        "conducted_dbm": round(radio.power_dbm - rsrp.subcarrier_share_db(radio), 1),
    }


def _summary(found: Fit, readings: Readings, kind: str, handsets: list[str]) -> dict[str, Any]:
    covariance = found.covariance
    return {
        "points": len(found.bins["x"]),
        "readings": len(readings.gain_db),
        "at_floor": int(readings.is_floor.sum()),
        "strays": int(found.match.is_stray.sum()),
        "position_error_m": found.match.error_m,
        "bin_m": found.bin_m,
        "rmse_db": {name: round(value, 3) for name, value in found.rmse_db.items()},
        "verdict": found.verdict,
        "relation": found.relation,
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


def _ground_served(
    calibration: CalibratedModel, around: Surroundings, equipment: Equipment, settings: Settings
) -> dict[str, float] | None:
    """Return the share of the open ground that the station serves, without the fit and with it."""
    xy = Grid.covering(around.area, (around.area.area / _GROUND_POINTS) ** 0.5).centres
    if settings.service.rule == "sight" or not len(xy := xy[_is_outdoors(xy, around, settings)]):
        return None
    features, radio = _features_at(xy, around, equipment, settings), equipment.radio(settings.radio)
    snr_db = features.model_db + 10 * np.log10(radio.power_w / radio.noise_w)
    fitted = calibration.adjustment(features)
    cases = {
        "before": (snr_db, spreads_db(radio.model, features.in_sight, None)[0]),
        "after": (snr_db + fitted.direct_db, fitted.spread_db),
    }
    margin, least_db = margin_in_spreads(settings.service.reliability), settings.service.snr_db
    shares = {name: np.mean(db - spread_db * margin >= least_db) for name, (db, spread_db) in cases.items()}
    return {name: round(float(share), 3) for name, share in shares.items()}


def _is_outdoors(xy: Floats, around: Surroundings, settings: Settings) -> Bools:
    users = at_height(xy, settings.users.height_m)
    return shapely.contains_xy(around.area, *xy.T) & around.level.outside(users)


def _bins(found: Fit, around: Surroundings, kind: str, to_gain_db: float, handsets: list[str]) -> DataFrame:
    """Return the table of bins, with levels in the unit of the readings."""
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
    """Return the settings that a fit holds for."""
    rasters = {role: getattr(settings, role).path is not None for role in HEIGHT_RASTERS}
    return {key: attrgetter(key)(settings) for key in _OF_MODEL} | rasters


def reused(stored: CalibratedModel, lonlat: tuple[float, float], settings: Settings) -> CalibratedModel:
    """Return a stored fit for a plan. It keeps its field only for the station and model it was made for."""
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
    notes = fit_warnings.lasting(stored.updated(reused=True, ground_served=None).summary)
    if changed := [key for key in model if stored.model.get(key) != model[key]]:
        notes.append(f"The calibration was fitted with another {', '.join(changed)}, so it may not hold.")
    ends = geocentric([lonlat, (stored.station.get("lon", 0), stored.station.get("lat", 0))])
    is_own = np.linalg.norm(ends[0] - ends[1]) <= _SAME_STATION_M and not changed
    is_own = is_own and all(stored.station.get(key) == here[key] for key in here.keys() - {"lon", "lat"})
    if not is_own:
        notes.append("The calibration is of another station or setting, so it is reused without its field.")
    own = stored.updated(warnings=notes, reused=True, ground_served=None)
    return own if is_own else own.elsewhere()
