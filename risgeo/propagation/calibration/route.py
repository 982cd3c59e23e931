"""The squares at which readings were logged, and those around, where they may truly have been taken."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from risgeo.propagation.calibration.bins import SQUARE_M
from risgeo.support.arrays import Bools, Floats, Ints

_REACH = 8  # in squares
_STEPS = np.argwhere(np.ones((2 * _REACH + 1,) * 2)) - _REACH
_STEPS = _STEPS[np.hypot(*_STEPS.T) <= _REACH]


@dataclass(frozen=True)
class DriveRoute:
    """The outdoor squares along a drive test, and the square in which each reading was logged."""

    xy: Floats  # (n_squares, 2): the open ones
    image: Ints  # the number of each, and -1 elsewhere
    pixel: Ints  # (n_readings,): in the flattened image

    @classmethod
    def along(cls, xy: Floats, is_open: Callable[[Floats], Bools]) -> Self:
        """Collect the open squares around (n_readings, 2) positions, whose own squares must be open."""
        index = (xy // SQUARE_M).astype(np.int64)
        corner = index.min(axis=0) - _REACH
        image = np.full(index.max(axis=0) + _REACH + 1 - corner, -1, np.int32)
        pixel, is_near = (index - corner) @ (image.shape[1], 1), np.zeros(image.size, bool)
        logged = np.unique(pixel)
        for step in _STEPS @ (image.shape[1], 1):
            is_near[logged + step] = True
        near = np.flatnonzero(is_near)
        centres = (np.column_stack(np.divmod(near, image.shape[1])) + corner + 0.5) * SQUARE_M
        is_kept = is_open(centres) | np.isin(near, logged)
        image.flat[near[is_kept]] = np.arange(is_kept.sum())
        return cls(centres[is_kept], image, pixel)

    @property
    def logged(self) -> Ints:
        """Return the square in which each reading was logged, (n_readings,)."""
        return self.image.ravel()[self.pixel]

    def around(self, rows: Ints, error_m: float) -> tuple[Ints, Floats]:
        """Return nearby squares and their probabilities, (n_rows, n_near), under a normal position error."""
        away = np.hypot(*_STEPS.T) * SQUARE_M / max(error_m, 1e-9)
        squares = self.image.ravel()[self.pixel[rows, None] + _STEPS[away < 4] @ (self.image.shape[1], 1)]
        chance = np.exp(-(away[away < 4] ** 2) / 2) * (squares >= 0)
        return squares, chance / chance.sum(axis=1, keepdims=True)
