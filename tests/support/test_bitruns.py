import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from risgeo.support.arrays import pack, unpack
from risgeo.support.bitruns import Runs


@given(
    st.integers(0, 2**32), st.sampled_from([0, 1, 63, 64, 65, 128, 300]), st.sampled_from([0, 0.1, 0.9, 1])
)
def test_sums_equal_the_matrix_product(seed, n_columns, density):
    rng = np.random.default_rng(seed)
    matrix, weights = rng.random((5, n_columns)) < density, rng.random(n_columns)
    np.testing.assert_array_equal(unpack(pack(matrix), n_columns), matrix)
    np.testing.assert_allclose(Runs.of(pack(matrix)).sums(weights), matrix @ weights, atol=1e-10)
