"""Map matching: estimating where readings were taken, since positions err and shadows have sharp edges.

Left as logged, a reading from the street that falls in a shadow says that shadows are weak. So each is
moved to a square nearby, drawn by its chance given both its position and its value: stochastic expectation
maximisation of a mixture over those squares. One that no square explains is a stray: an outlier.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr

from risgeo.propagation.calibration import regression
from risgeo.propagation.calibration.bins import Bins
from risgeo.propagation.calibration.law import OBSTRUCTION
from risgeo.propagation.calibration.route import DriveRoute
from risgeo.support.arrays import Bools, Floats, Ints
from risgeo.support.native import chunks

_ERRORS_M = (2.0, 3.5, 5.0, 8.0)  # in each coordinate
_WORTH = 10.0  # the log likelihood that a position error must add to be accepted
_TRIED, _ROUNDS = 1200, 12
_STRAY = 4.0  # standard deviations from which a reading is an outlier
_STRAY_DENSITY = float(np.exp(-(_STRAY**2) / 2))
_DEEPEST_SHARE, _DEEPEST_COUNT = 0.05, 5  # of the readings, which have no say in the law that judges them
_AGREEING_BINS, _AGREEING_M = 5, 15.0
_LEAST_SPREAD_DB = 1.0


class Match(NamedTuple):
    """The square that each reading is matched to, the outliers, and the estimated position error."""

    square: Ints  # (n_readings,)
    is_stray: Bools  # (n_readings,): far too strong for anywhere near its position
    error_m: float  # 0 if the positions are taken as logged


class _Trial(NamedTuple):
    terms: Floats  # those of the squares, and then those of the readings
    spread_db: float
    error_m: float


@dataclass(frozen=True)
class Mixture:
    """A mixture model: a reading is `model_db` at a nearby square, plus a linear term and its handset's."""

    route: DriveRoute
    model_db: Floats  # (n_squares,)
    design: Floats  # (n_squares, n_terms)
    own: Floats  # (n_readings, n_handsets)
    spreads: Floats  # the priors' standard deviations, for both kinds of term
    values_db: Floats  # (n_readings,)
    is_floor: Bools

    def match(self, bins: Bins) -> Match:
        """Find the likeliest position error, and draw a square for each reading."""
        rng, everyone = np.random.default_rng(0), np.arange(len(self.values_db))
        # One reading of each bin, so that standing still counts once.
        order = np.argsort(rng.exponential(size=len(everyone)) / bins.weight)
        tried = rng.permutation(order[np.unique(bins.number[order], return_index=True)[1]])[:_TRIED]
        first = self._fitted(tried, self.route.logged[tried], 0.0)
        best, most = self._settled(tried, first, rng)
        trial, most = best, most + _WORTH
        for error_m in _ERRORS_M:
            trial, likelihood = self._settled(tried, trial._replace(error_m=error_m), rng)
            if likelihood > most:
                best, most = trial, likelihood
            elif likelihood < most - 2 * _WORTH:
                break
        drawn = [self._drawn(everyone[chunk], best, rng) for chunk in chunks(len(everyone), 5000)]
        square, density, excess_db = map(np.concatenate, zip(*drawn, strict=True))
        is_stray = (density < _STRAY_DENSITY) & (excess_db > 0)
        return Match(square, is_stray & ~self._is_confirmed(is_stray, bins), best.error_m)

    def _fitted(self, rows: Ints, square: Ints, error_m: float) -> _Trial:
        """Fit without the deepest shadows, where one outlier would bend the law to itself and look sound."""
        order = np.argsort(self.design[square, OBSTRUCTION], kind="stable")
        kept = order[min(max(round(_DEEPEST_SHARE * len(rows)), _DEEPEST_COUNT), len(rows) // 2) :]
        rows, square = rows[kept], square[kept]
        design, ones = np.hstack([self.design[square], self.own[rows]]), np.ones(len(rows))
        rest_db, imputed = regression.impute_censored(
            design, self.values_db[rows] - self.model_db[square], self.spreads, ones, self.is_floor[rows]
        )
        terms, variance = regression.ridge(design, rest_db, self.spreads)
        return _Trial(terms, max(float(np.sqrt(variance + imputed.mean())), _LEAST_SPREAD_DB), error_m)

    def _settled(self, rows: Ints, trial: _Trial, rng: np.random.Generator) -> tuple[_Trial, float]:
        """Iterate a trial, and return it with its log likelihood, up to a constant."""
        for _ in range(_ROUNDS):
            square, density, _ = self._drawn(rows, trial, rng)
            is_sound = density >= _STRAY_DENSITY
            trial = self._fitted(rows[is_sound], square[is_sound], trial.error_m)
        density = np.maximum(self._drawn(rows, trial, rng)[1], _STRAY_DENSITY)
        return trial, float(np.log(density).sum() - (~self.is_floor[rows]).sum() * np.log(trial.spread_db))

    def _drawn(self, rows: Ints, trial: _Trial, rng: np.random.Generator) -> tuple[Ints, Floats, Floats]:
        """Draw each reading's square. Also return its density over the peak, and its excess in dB."""
        squares, chance = self.route.around(rows, trial.error_m)
        of_squares, of_own = np.split(trial.terms, [self.design.shape[1]])
        expected_db = (self.model_db + self.design @ of_squares)[squares]
        excess_db = (self.values_db[rows] - self.own[rows] @ of_own)[:, None] - expected_db
        is_floor, off = self.is_floor[rows], excess_db / trial.spread_db
        density = np.exp(-(off**2) / 2)
        density[is_floor] = ndtr(off[is_floor])
        added = np.cumsum(chance * (density + 1e-20), axis=1)
        drawn = np.arange(len(rows)), (added > added[:, -1:] * rng.random((len(rows), 1))).argmax(axis=1)
        return squares[drawn], added[:, -1], excess_db[drawn]

    def _is_confirmed(self, is_stray: Bools, bins: Bins) -> Bools:
        """Return the outliers that several bins nearby confirm. There it is the map that errs."""
        xy, is_odd = bins.mean(self.route.xy[self.route.logged]), bins.mean(is_stray.astype(float)) > 0.5
        reach_m = max(_AGREEING_M, 2.5 * bins.side_m)
        agreeing = KDTree(xy[is_odd]).query_ball_point(xy, reach_m, return_length=True)
        return (is_odd & (agreeing >= _AGREEING_BINS))[bins.number]
