"""The numbers of panels on the page. They stay through edits, while a plan's ids put pinned panels first."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from risgeo.editor.edits import Edits, Numbered
from risgeo.support.arrays import Floats

_METRES_PER_DEGREE, _SAME_SPOT_M, _MOVE_PENALTY_M = 111_320.0, 0.5, 1e8


def numbered(lonlat: Floats, earlier: Sequence[Numbered]) -> tuple[Numbered, ...]:
    """Number the panels at (n, 2) positions.

    A panel that has stayed keeps its number. The others take the numbers of the nearest panels that have
    gone, and then the lowest that are free.
    """
    offsets = lonlat[:, None] - np.array([(each.lon, each.lat) for each in earlier]).reshape(1, -1, 2)
    east_deg = ((offsets[..., 0] + 180) % 360 - 180) * np.cos(np.radians(lonlat[:, 1:]))
    away_m = _METRES_PER_DEGREE * np.hypot(east_deg, offsets[..., 1])
    pairs = linear_sum_assignment(away_m + _MOVE_PENALTY_M * (away_m > _SAME_SPOT_M))
    kept = {int(row): earlier[column].number for row, column in zip(*pairs, strict=True)}
    free = (number for number in itertools.count(1) if number not in kept.values())
    return tuple(
        Numbered(number=kept.get(row) or next(free), lon=lon, lat=lat)
        for row, (lon, lat) in enumerate(lonlat.tolist())
    )


def with_pins_in_order(edits: Edits, numbers: Sequence[Numbered]) -> Edits:
    """Sort the pins by their numbers, so that a saved plan's ids differ from those as little as they can."""
    pins = edits.choices.pins
    found = numbered(np.array([(pin.lon, pin.lat) for pin in pins]).reshape(-1, 2), numbers)
    ordered = tuple(pins[n] for n in np.argsort([each.number for each in found]))
    return edits.model_copy(update={"choices": edits.choices.model_copy(update={"pins": ordered})})
