"""Warnings for propagation models that are used outside their range of validity."""

from risgeo.propagation.materials import MATERIALS

_STATION_M = {"umi": 10.0, "uma": 25.0}
_FAR = 2.0  # a height that is off by more than this factor gets a warning


def material_notes(material: str, frequency_hz: float) -> list[str]:
    """Return a warning if ITU-R P.2040 does not describe the material at this frequency."""
    low, high = MATERIALS[material].range_ghz
    if low <= frequency_hz / 1e9 <= high:
        return []
    return [
        f"ITU-R P.2040 describes {material} from {low:g} to {high:g} GHz, and is carried on to "
        f"{frequency_hz / 1e9:g} GHz here. Trust reflections less, or choose another propagation.material."
    ]


def law_notes(model: str, frequency_hz: float, station_m: float, user_m: float) -> list[str]:
    """Return warnings if "umi" or "uma" is used far from its frequencies or antenna heights."""
    usual_m = _STATION_M[model]
    misfits = {
        f"0.5 to 100 GHz, not {frequency_hz / 1e9:g}": not 0.5e9 <= frequency_hz <= 100e9,
        f"a station at {usual_m:g} m, not {station_m:g}": not 1 / _FAR <= station_m / usual_m <= _FAR,
        f"users at 1.5 to 22.5 m, not {user_m:g}": not 1.5 / _FAR <= user_m <= 22.5,
    }
    return [
        f"The {model} law of TR 38.901 is for {what}. Use --set radio.model=traced."
        for what, is_outside in misfits.items()
        if is_outside
    ]
