"""The fit on a real drive test."""

import pytest

import risgeo
from tests import durham


@pytest.mark.parametrize("name", durham.REFERENCE_DB)
def test_the_held_out_error_in_durham_is_near_the_best_reference(real_data, name):
    """The metric is the references' own: the RMS error of the signal map over the same five folds.

    The error that the report states is a mean over other layouts of the folds, so it cannot be compared.
    """
    assert durham.held_out_db(*durham.cell(real_data, name)) <= durham.REFERENCE_DB[name] + 0.3


@pytest.mark.parametrize("name", durham.REFERENCE_DB)
def test_the_fit_in_durham_beats_a_fit_on_distance_alone(real_data, name):
    arguments, bins = durham.cell(real_data, name)
    errors = risgeo.calibrate(**arguments, measurements=bins).summary["calibration"]["rmse_db"]
    assert errors["after"] < errors["distance_only"] - 1
