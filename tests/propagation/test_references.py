"""Real cities, against maps that Sionna RT traced in three dimensions."""

import numpy as np
import pytest

from tests.traced import MAPS, Reference, agreement


@pytest.mark.parametrize("name", MAPS)
def test_reflections_agree_on_nine_tenths_of_each_map(name, real_data):
    reference = Reference.read(real_data, name)
    assert agreement(reference.traced("reflections"), reference.bands["reflections"]) >= 0.9


def test_all_effects_agree_on_seven_tenths_on_average(real_data):
    references = [Reference.read(real_data, name) for name in MAPS[:3]]
    assert np.mean([agreement(each.traced("all"), each.bands["all"]) for each in references]) >= 0.7
