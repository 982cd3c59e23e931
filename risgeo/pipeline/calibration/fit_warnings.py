"""The warnings that a planner should get about a fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from risgeo.inputs.account import listed
from risgeo.propagation.calibration.fitting import Fit
from risgeo.propagation.calibration.law import CalibrationFeatures
from risgeo.propagation.calibration.summary import CalibrationSummary

_ODD_LEVEL_DB = 20.0
_NARROW = 2.0  # the ratio of the farthest reading's distance to the nearest's
_LITTLE_WEIGHT = 0.5
_FADING_DB, _DWARFS = 6.0, 1.5  # Rayleigh fading scatters by 5.6 dB; a factor on the stated error
_MANY_STRAYS = 0.01
_WIDE_BEAM_DB, _ODD_REFERENCE_DB = 6.0, 10.0  # by which an SSB beam's EIRP often differs, and hardly ever
_CHECK = "Check the station's position, and measurements.cell."


def lasting(summary: CalibrationSummary) -> list[str]:
    """Return the warnings that hold wherever the fit is used."""
    notes = [*_of_mixing(summary.mixed), *_of_reference(summary.reference)]
    if summary.verdict == "unrelated":
        notes.append(
            "The readings bear no relation to this station: its distance, antenna and shadows explain them "
            f"no better than chance. The model and its margins are kept. {_CHECK}"
        )
    elif summary.relation == "faint":
        notes.append(
            "The readings follow this station's distance, antenna and shadows only faintly, as another "
            f"cell's might. {_CHECK}"
        )
    if summary.level != "model":
        return notes
    notes.append(
        "Without the power of the reference signal, the readings give the map's shape but not its level, so "
        "the model's level is kept. Set measurements.reference_dbm, or measurements.kind=power if they are "
        "of the whole carrier."
    )
    if (weight := summary.tracer_weight) < _LITTLE_WEIGHT:
        served = summary.ground_served
        notes.append(
            f"The fit counts only {weight:.0%} of the model's shadows, which lifts them towards a level that "
            "was not measured. "
            + (f"The station serves {served_in_words(served)}. " if served else "")
            + "Set measurements.reference_dbm before you rely on a gain in coverage."
        )
    return notes


def _of_mixing(mixed: Sequence[Mapping[str, Any]]) -> list[str]:
    """Name the columns that split the readings, with the levels of the most telling one."""
    if not mixed:
        return []
    column, (strongest, *weaker) = mixed[0]["column"], mixed[0]["levels_db"].items()
    steps = listed(
        [f"{-level_db:.0f} dB weaker where it is {value or 'empty'}" for value, level_db in weaker]
    )
    others = list(dict.fromkeys(each["column"] for each in mixed if each["column"] != column))
    return [
        f"The column {column} explains {mixed[0]['share']:.0%} of the fit's residual: against "
        f"{strongest[0] or 'an empty value'}, readings are about {steps}. "
        + (f"They also differ by {listed(others)}. " if others else "")
        + "They may mix cells, technologies or handsets, which widens the fade margins. Keep only the "
        f"planned one: in the file, or with measurements.cell_column={column} and its value as "
        f"measurements.cell. Handsets get an offset each with measurements.handset_column={column}."
    ]


def _of_reference(reference: Mapping[str, float] | None) -> list[str]:
    """Warn of a reference power that is far from the station's EIRP per subcarrier."""
    if not reference:
        return []
    given, eirp, conducted = (reference[key] for key in ("given_dbm", "eirp_dbm", "conducted_dbm"))
    is_conducted = eirp - given > _WIDE_BEAM_DB and abs(given - conducted) < eirp - given
    if abs(given - eirp) <= _ODD_REFERENCE_DB and not is_conducted:
        return []
    advice = (
        "The fit is too optimistic if it is ss-PBCH-BlockPower or referenceSignalPower, which are conducted "
        f"powers: add the gain of the reference signal's beam, at most {eirp - conducted:.0f} dB here."
        if given < eirp
        else "The fit is too pessimistic if it is the whole carrier's power: give that of one subcarrier."
    )
    return [
        f"measurements.reference_dbm is {given:g} dBm, {abs(given - eirp):.0f} dB "
        f"{'under' if given < eirp else 'over'} the station's EIRP per subcarrier of about {eirp:.0f} dBm. "
        f"{advice} Otherwise check radio.power_dbm, the antenna's gain and radio.bandwidth_hz."
    ]


def served_in_words(served: Mapping[str, float]) -> str:
    """Say how much ground the station serves, without the fit and with it."""
    return f"{served['before']:.0%} of the open ground without the fit, and {served['after']:.0%} with it"


def of_fit(
    found: Fit, summary: CalibrationSummary, features: CalibrationFeatures, n_indoors: int
) -> list[str]:
    """Return all warnings about a new fit."""
    count, (nearest_m, farthest_m) = summary.readings, np.percentile(features.distance_m, [2, 98])
    offset_db, notes = float(np.median(found.law.correction_db(features))), lasting(summary)
    if found.verdict == "no_better":
        notes.append(
            "No fit beats the model on ground that it did not see. The model is kept, and only its fade "
            "margins come from the readings."
        )
    if summary.level == "measured" and abs(offset_db) > _ODD_LEVEL_DB:
        notes.append(
            f"The readings lie {abs(offset_db):.0f} dB {'above' if offset_db > 0 else 'below'} the model. "
            "Check radio.power_dbm, measurements.kind and measurements.reference_dbm."
        )
    if found.scatter_db > max(_FADING_DB, _DWARFS * found.rmse_db["after"]) and not summary.mixed:
        notes.append(
            f"Readings at one place scatter by {found.scatter_db:.0f} dB, though their means are off by only "
            f"{found.rmse_db['after']:.1f} dB. They may mix cells, beams or handsets: set "
            "measurements.cell_column and measurements.handset_column."
        )
    if farthest_m < _NARROW * nearest_m:
        notes.append(
            f"The readings lie {nearest_m:.0f} to {farthest_m:.0f} m from the station, which says little of "
            "other distances."
        )
    if n_floor := summary.at_floor:
        notes.append(
            f"Readings at the receiver's floor count as that or weaker: {n_floor} of {count}. "
            "Set measurements.floor to choose it."
        )
    if (n_strays := summary.strays) > _MANY_STRAYS * count:
        notes.append(
            f"Readings far too strong for their place are left out: {n_strays} of {count + n_strays}. Check "
            "their positions, and the buildings there."
        )
    if n_indoors:
        notes.append(
            f"Readings that fall in a building are left out: {n_indoors} of {count + n_strays + n_indoors}."
        )
    return notes
