"""Calibrating several stations: each by its own readings, and the others by the mean of those fits."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas

from risgeo.errors import InputError
from risgeo.inputs.account import listed
from risgeo.inputs.drive_tests.choice import of_one_cell, of_stations
from risgeo.inputs.reader import read_surroundings
from risgeo.inputs.stations.reading import ListedStation
from risgeo.pipeline.calibration import fit_warnings
from risgeo.pipeline.calibration.fitting import Fitted, drive_test, fit_station, model_of, reused
from risgeo.pipeline.equipment import Equipment
from risgeo.propagation.calibration.calibration import CalibratedModel
from risgeo.propagation.calibration.law import Law
from risgeo.scenario.settings import Settings
from risgeo.support.progress import Progress

_STEP = "Fitting the drive test"


def calibrate_stations(
    settings: Settings,
    stations: Sequence[ListedStation],
    frames: Mapping[str, Any],
    sources_around: Callable[[ListedStation], Mapping[str, Any]],
    equipment: dict[ListedStation, Equipment],
    notes: list[str],
    progress: Progress,
) -> tuple[CalibratedModel | None, Fitted | None]:
    """Add each station's calibration to its equipment. Return that of the whole, and its fit if new.

    `sources_around` gives what stands in for the files of a station's buildings and terrain.
    """
    if (folder := settings.measurements.calibration) is not None:
        stored = CalibratedModel.read(folder)
        for station in stations:
            own = reused(stored, (station.lon, station.lat), station.settings(settings))
            equipment[station] = replace(equipment[station], calibration=own)
        return stored.elsewhere(), None
    if settings.measurements.path is None:
        return None, None
    test, fits, failed = drive_test(settings, frames, notes), dict[ListedStation, Fitted](), dict[str, str]()
    measured = of_stations(test, stations, settings.measurements.cell)
    for n, (station, rows) in enumerate(measured.items()):
        progress(_STEP, n, len(measured))
        own_settings = station.settings(settings)
        try:
            own_rows = of_one_cell(test, rows)
            around = read_surroundings(own_settings, sources_around(station))
            fits[station] = fit_station(test, own_rows, around, equipment[station], own_settings)
        except InputError as error:
            failed[station.id] = str(error)
    progress(_STEP, len(measured), len(measured))
    if not fits:
        name, reason = next(iter(failed.items()))
        raise InputError(f"No station's readings give a fit. Those of {name}: {reason}")
    if failed:
        notes.append(f"The readings of {listed(list(failed))} give no fit. {next(iter(failed.values()))}")
    if count := len(stations) - len(fits):
        notes.append(
            f"Stations without a fit of their own take the mean of the others', and no field: {count}."
        )
    whole = _pooled(fits, model_of(settings), test.account.report())
    shared = whole.updated(warnings=[], stations=None).elsewhere()
    for station in stations:
        own = fits[station].calibration if station in fits else shared
        equipment[station] = replace(equipment[station], calibration=own)
    bins = pandas.concat(
        [fit.bins.assign(station_id=each.id) for each, fit in fits.items()], ignore_index=True
    )
    outlines = np.concatenate([fit.outlines for fit in fits.values()])
    return whole, Fitted(whole, bins, outlines, next(iter(fits.values())).credits)


def _pooled(
    fits: Mapping[ListedStation, Fitted], model: dict[str, Any], account: dict[str, Any]
) -> CalibratedModel:
    """Pool the stations' fits, but for those whose readings bear no relation to their station."""
    every = {station.id: fit.calibration for station, fit in fits.items()}
    own = [each.summary for each in every.values()]
    related = [each for each in every.values() if each.summary.verdict != "unrelated"] or [*every.values()]
    law, points = Law.pooled([each.law for each in related]), [each.points for each in own]
    errors_db = [each.rmse_db.as_dict() for each in own]
    squares = {key: np.average([db[key] ** 2 for db in errors_db], weights=points) for key in errors_db[0]}
    pooled = CalibratedModel(law, None, {}, model, related[0].fields).updated(
        points=sum(points),
        **{key: sum(getattr(each, key) for each in own) for key in ("readings", "at_floor", "strays")},
        **{key: max(each.fields[key] for each in every.values()) for key in ("bin_m", "position_error_m")},
        rmse_db={key: round(float(square) ** 0.5, 3) for key, square in squares.items()},
        verdict=min(each.summary.verdict for each in related),
        relation=min(each.summary.relation for each in related),
        ground_served=own[0].ground_served if len(own) == 1 else None,
        **law.described(),
        field=None,
        handsets_db={},
        mixed=[mix for each in own for mix in each.mixed],
        stations={
            name: {key: each.fields[key] for key in ("points", "rmse_db", "verdict", "ground_served")}
            for name, each in every.items()
        },
        input=account,
    )
    warnings = [each.fields["warnings"] for each in every.values()]
    shared = [text for text in warnings[0] if all(text in each for each in warnings)]
    return pooled.updated(warnings=list(dict.fromkeys([*shared, *fit_warnings.lasting(pooled.summary)])))
