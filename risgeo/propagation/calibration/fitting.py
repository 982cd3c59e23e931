"""Fitting one station's drive test: the law, the kriged field, and their cross-validated errors."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import shapely

from risgeo.errors import InputError
from risgeo.propagation.calibration import regression
from risgeo.propagation.calibration.bins import BLOCK_M, Bins, folds, groups
from risgeo.propagation.calibration.kriging import Covariance, Field
from risgeo.propagation.calibration.law import (
    DEEPEST_DB,
    OBSTRUCTION,
    PRIOR_SPREADS,
    TERMS,
    CalibrationFeatures,
    Law,
)
from risgeo.propagation.calibration.map_matching import Match, Mixture
from risgeo.propagation.calibration.regression import Solution
from risgeo.propagation.calibration.relation import Relation, relation
from risgeo.propagation.calibration.route import DriveRoute
from risgeo.support.arrays import Bools, Floats, Ints

LEAST_BINS, LEAST_BLOCKS = 30, 10
_HANDSET_SPREAD_DB = 6.0  # assumed
_FREE, _FIXED = 1e3, 1e-6  # as a factor on a prior's spread
_LEAST_SPREAD_DB = 1.0
_BETTER = 0.99  # a fit must get under this share of the model's own error
_FEW_BINS = 20  # with fewer, the LOS or NLOS class leans on the other

Verdict = Literal["fitted", "no_better", "unrelated"]


class Readings(NamedTuple):
    """The measured gains of a drive test. All arrays are (n_readings,)."""

    gain_db: Floats  # as the model gives it, up to a constant if the level is not known
    handset: Ints  # from 0
    is_floor: Bools  # censored at the handset's lowest level
    has_level: bool  # the absolute level is known

    def of(self, rows: Bools) -> "Readings":
        return Readings(self.gain_db[rows], self.handset[rows], self.is_floor[rows], self.has_level)


@dataclass(frozen=True)
class Fit:
    """The result of a calibration, with the diagnostics that its report shows."""

    law: Law
    field: Field | None
    verdict: Verdict  # but for "fitted", the model is kept
    relation: Relation
    rmse_db: dict[str, float]  # cross-validated, on bins that the fit did not see
    handsets_db: Floats  # each handset's offset from their mean
    level_db: float  # the readings' excess over the calibrated model; 0 if their level is known
    covariance: Covariance
    bin_m: float
    scatter_db: float  # of single readings about their bins
    match: Match
    bins: dict[str, Floats]  # x, y, distance_m, handset, measured_db, before_db, after_db


def fit(
    route: DriveRoute,
    near: CalibrationFeatures,
    readings: Readings,
    assumed_db: tuple[float, float],
    area: shapely.Geometry,
) -> Fit:
    """Fit the readings. `near` has a row for each square of the route; `assumed_db` is the shadowing."""
    near = near._replace(obstruction_db=np.maximum(near.obstruction_db, DEEPEST_DB))
    n_handsets = int(readings.handset.max()) + 1
    handsets = np.eye(n_handsets)[readings.handset] - 1 / n_handsets
    spreads = np.append(PRIOR_SPREADS, [_HANDSET_SPREAD_DB] * n_handsets)
    bins = _binned(route.xy[route.logged], readings)[0]
    above_db = bins.mean(readings.gain_db - near.model_db[route.logged])
    level_db = float(np.median(above_db)) * (not readings.has_level)
    readings = readings._replace(gain_db=readings.gain_db - level_db)
    of_squares = Law.neutral(near, assumed_db).design(near)
    match = Mixture(
        route, near.model_db, of_squares, handsets, spreads, readings.gain_db, readings.is_floor
    ).match(bins)

    kept = ~match.is_stray
    readings, handsets, logged = readings.of(kept), handsets[kept], near.of(route.logged[kept])
    bins, xy, block, is_above_floor = _binned(logged.xy, readings)
    # As logged, since matching makes any readings look a little like the map.
    related = relation(logged, readings.gain_db, handsets, bins, block)
    if related == "none":
        match = Match(route.logged, match.is_stray, 0.0)
    features = near.of(match.square[kept])
    law = Law.neutral(features, assumed_db)
    each = np.hstack([law.design(features), handsets])
    rest_db, imputed = regression.impute_censored(
        each, readings.gain_db - features.model_db, spreads, bins.weight, readings.is_floor
    )
    design, values, held = bins.mean(each), bins.mean(rest_db), folds(xy, bins.block_m)
    measured_db = values + bins.mean(features.model_db)

    def only(*names: str) -> Floats:
        return spreads * ([_FREE if name in names else _FIXED for name in TERMS] + [1] * n_handsets)

    def rmse_db(errors: Floats) -> float:
        return float(np.sqrt((errors[:, is_above_floor] ** 2).mean()))

    def as_logged(solution: Solution) -> Floats:
        """Return a solution's errors at the logged positions, as anyone who checks the map finds them."""
        moved = (law.design(features) - law.design(logged)) @ solution.terms[: len(TERMS)]
        return solution.errors + bins.mean(moved + features.model_db - logged.model_db)

    covariance = regression.fit_covariance(xy, block, design, values, spreads)
    after = _monotone(xy, held, design, values, spreads, covariance)
    before = regression.solve_plain(held, design, values, only(*TERMS[: not readings.has_level]))
    by_distance = only("offset_db", "db_per_m", "db_per_decade")
    distance = regression.solve_plain(held, design, measured_db - bins.mean(features.pattern_db), by_distance)
    verdict: Verdict = "fitted"
    if related == "none" or rmse_db(after.errors) > _BETTER * rmse_db(before.errors):
        verdict = "unrelated" if related == "none" else "no_better"
        after, covariance = before, Covariance(0.0, float(before.unexplained[0]), covariance.reach_m)
    errors = {"before": as_logged(before), "after": as_logged(after), "distance_only": distance.errors}

    # A margin is for one reading, which scatters about its bin.
    scatter = (rest_db - each @ after.terms - (values - design @ after.terms)[bins.number]) ** 2 + imputed
    within, left_db = float(bins.mean(scatter).mean()), values - design @ after.terms
    unseen = float(after.squares.mean())
    far = max(float(np.mean(left_db**2)) + after.linear_variance, unseen)
    whole = far + within
    ratio = (after.squares[bins.number] + scatter) / (after.unexplained[bins.number] + within)
    spread_db = (
        _spreads_db(whole, ratio, bins.weight, features.in_sight) if verdict != "unrelated" else assumed_db
    )
    law = replace(law, terms=tuple(after.terms[: len(TERMS)].round(6).tolist()), spread_db=spread_db)
    if not readings.has_level:
        anchor = bins.weight * features.in_sight
        anchor = anchor if anchor.sum() >= max(_FEW_BINS, len(bins) / 10) else bins.weight
        shift_db = float(np.average(law.correction_db(features), weights=anchor))
        law, level_db, measured_db = law.shifted(-shift_db), level_db + shift_db, measured_db - shift_db
    field = None
    if covariance.shared:
        # The field takes away as much variance as it did on the held-out blocks, and never a bin's own.
        expected = max(covariance.shared + covariance.own - float(after.unexplained.mean()), 1e-9)
        field = Field.kriged(xy, left_db, covariance, area, bins.side_m)
        taken = np.minimum(field.explained * (far - unseen) / expected, max(far - covariance.own, 0))
        field = replace(field, explained=(taken / whole).round(3))
    table = {
        "x": xy[:, 0],
        "y": xy[:, 1],
        "distance_m": bins.mean(features.distance_m),
        "handset": bins.mean(readings.handset.astype(float)).round(),
        "measured_db": measured_db,
        "before_db": measured_db - errors["before"][0],
        "after_db": measured_db - errors["after"][0],
    }
    return Fit(
        law=law,
        field=field,
        verdict=verdict,
        relation=related,
        rmse_db={name: rmse_db(own) for name, own in errors.items()},
        handsets_db=after.terms[len(TERMS) :] - after.terms[len(TERMS) :].mean(),
        level_db=level_db,
        covariance=covariance,
        bin_m=bins.side_m,
        scatter_db=bins.scatter(rest_db - each @ after.terms),
        match=match,
        bins={name: column[is_above_floor] for name, column in table.items()},
    )


def _binned(logged: Floats, readings: Readings) -> tuple[Bins, Floats, Ints, Bools]:
    """Return the bins, and each one's position, block and whether it is above the floor. Refuse too few."""
    bins = Bins.of(logged, readings.handset)
    xy, is_above_floor = bins.mean(logged), bins.mean(readings.is_floor.astype(float)) < 0.5
    block = groups(xy, bins.block_m)
    n_bins, n_blocks = int(is_above_floor.sum()), len(np.unique(block[is_above_floor]))
    if n_bins < LEAST_BINS or n_blocks < LEAST_BLOCKS:
        raise InputError(
            f"The readings are too {'few' if n_bins < LEAST_BINS else 'clustered'} for a fit. Above the "
            f"floor, they lie at {n_bins} places in {n_blocks} blocks of {BLOCK_M:g} m, and it takes "
            f"{LEAST_BINS} places in {LEAST_BLOCKS} blocks. Measure along more streets of the cell, or "
            "widen it with --radius."
        )
    return bins, xy, block, is_above_floor


def _monotone(
    xy: Floats, held: list[Ints], design: Floats, values: Floats, spreads: Floats, covariance: Covariance
) -> Solution:
    """Solve so that a deeper shadow never gets more signal: at worst, obstruction counts for nothing."""
    solution = regression.solve(xy, held, design, values, spreads, covariance)
    if solution.terms[OBSTRUCTION] >= -1:
        return solution
    is_it = np.arange(len(spreads)) == OBSTRUCTION
    fixed = np.where(is_it, _FIXED, spreads)
    solution = regression.solve(xy, held, design, values + design[:, OBSTRUCTION], fixed, covariance)
    return solution._replace(terms=solution.terms - is_it)


def _spreads_db(whole: float, ratio: Floats, weight: Floats, in_sight: Bools) -> tuple[float, float]:
    """Return the LOS and NLOS shadowing. `ratio` is each squared held-out error over its expected value."""
    pooled = max(np.average(ratio, weights=weight), 1e-12)
    clear, blocked = (
        ((weight * ratio)[own].sum() + _FEW_BINS * pooled) / (weight[own].sum() + _FEW_BINS)
        for own in (in_sight, ~in_sight)
    )
    clear_db, blocked_db = np.maximum(
        np.sqrt(whole * np.array([clear, blocked]) / pooled), _LEAST_SPREAD_DB
    ).tolist()
    return clear_db, blocked_db
