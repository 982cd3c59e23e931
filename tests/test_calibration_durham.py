"""The fit on a real drive test."""

import pytest

import risgeo
from tests import durham


@pytest.mark.parametrize("name", durham.REFERENCE_DB)
def test_the_held_out_error_in_durham_is_near_the_best_reference(real_data, name):
    """The stated error is a mean over ten layouts of the blocks, and the reference's is for one."""
    arguments, bins = durham.cell(real_data, name)
    errors = risgeo.calibrate(**arguments, measurements=bins).summary["calibration"]["rmse_db"]
    assert errors["after"] < errors["distance_only"] - 1
    if errors["after"] > durham.REFERENCE_DB[name] + 0.3:
        assert durham.held_out_db(arguments, bins) <= durham.REFERENCE_DB[name] + 0.3
