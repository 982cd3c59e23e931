"""The regression of a calibration: a correction in dB that is linear in a few features of the path."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from risgeo.support.arrays import Bools, Floats, Ints

TERMS = ("offset_db", "obstruction", "db_per_m", "db_per_decade", "in_sight_db", "pattern")
PRIOR_SPREADS = np.array([30.0, 0.4, 0.04, 5.0, 3.0, 0.4])
"""The assumed standard deviation of each term's normal prior, whose mean is 0."""
OBSTRUCTION = TERMS.index("obstruction")
DEEPEST_DB = -80.0  # deeper obstruction counts as this much in a fit
_PIVOT_M = 100.0


class CalibrationFeatures(NamedTuple):
    """What the uncalibrated model says of the paths from a station to n points. Arrays have n rows."""

    xy: Floats  # (n, 2)
    distance_m: Floats
    open_db: Floats  # the gain if nothing stood in the way
    obstruction_db: Floats  # what buildings, ground and trees add to that; mostly negative
    pattern_db: Floats  # the antenna's part in `open_db`
    in_sight: Bools

    @property
    def model_db(self) -> Floats:
        return self.open_db + self.obstruction_db

    def of(self, rows: Ints | Bools) -> "CalibrationFeatures":
        return CalibrationFeatures._make(column[rows] for column in self)


@dataclass(frozen=True)
class Law:
    """A linear correction. Beyond the measured distances and obstructions, the model's slopes carry on."""

    terms: tuple[float, ...]  # in the order of TERMS
    distance_m: tuple[float, float]
    obstruction_db: tuple[float, float]
    spread_db: tuple[float, float]  # shadowing far from any reading: LOS or by a panel, and NLOS

    @classmethod
    def neutral(cls, features: CalibrationFeatures, spread_db: tuple[float, float]) -> Self:
        """Return a law that corrects nothing, over the range of these features."""
        distance_m, obstruction_db = (
            (float(each.min()), float(each.max())) for each in (features.distance_m, features.obstruction_db)
        )
        return cls((0.0,) * len(TERMS), distance_m, obstruction_db, spread_db)

    def design(self, features: CalibrationFeatures) -> Floats:
        """Return the regression's design matrix, (n_points, n_terms)."""
        distance_m = features.distance_m.clip(*self.distance_m)
        return np.column_stack(
            [
                np.ones(len(distance_m)),
                features.obstruction_db.clip(*self.obstruction_db),
                distance_m - _PIVOT_M,
                np.log10(distance_m / _PIVOT_M),
                features.in_sight,
                features.pattern_db,
            ]
        )

    def correction_db(self, features: CalibrationFeatures) -> Floats:
        return self.design(features) @ np.array(self.terms)

    def panel_db(self) -> Floats:
        """Return (2, n) distances and their LOS corrections, which apply to the hop from a panel too."""
        distance_m = np.geomspace(*self.distance_m, 24)
        zero = 0 * distance_m
        clear = CalibrationFeatures(zero, distance_m, zero, zero, zero, in_sight=zero == 0)
        return np.array([distance_m, self.correction_db(clear)])

    @classmethod
    def pooled(cls, laws: Sequence[Self]) -> Self:
        """Average laws for a station without readings. Their differences widen its shadowing."""
        terms, spreads_db = (
            np.array([getattr(law, name) for law in laws]) for name in ("terms", "spread_db")
        )
        between = np.var([law.panel_db()[1].mean() for law in laws], ddof=len(laws) > 1)
        distance_m, obstruction_db = (
            tuple(np.median([getattr(law, name) for law in laws], axis=0).tolist())
            for name in ("distance_m", "obstruction_db")
        )
        spread_db = tuple(np.sqrt((spreads_db**2).mean(axis=0) + between).tolist())
        return cls(tuple(terms.mean(axis=0).tolist()), distance_m, obstruction_db, spread_db)

    def described(self) -> dict[str, Any]:
        """Return the law's entry in a summary."""
        return {
            "tracer_weight": round(1 + self.terms[OBSTRUCTION], 3),
            "distance_m": [round(each, 1) for each in self.distance_m],
            "in_sight_db": self.panel_db()[1, [0, -1]].round(2).tolist(),
            "spread_db": {"in_sight": round(self.spread_db[0], 2), "blocked": round(self.spread_db[1], 2)},
        }

    def shifted(self, by_db: float) -> Self:
        return replace(self, terms=(self.terms[0] + by_db, *self.terms[1:]))
