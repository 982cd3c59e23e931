import numpy as np

from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.optimise.tuning.estimate import LinkBudget
from risgeo.optimise.tuning.pool import aligned, build_pool
from risgeo.support.arrays import pack


def pool_of(matrix, need, start, size=500):
    rng = np.random.default_rng(0)
    problem = CoverProblem(pack(matrix), np.full(matrix.shape[1], 1 / matrix.shape[1]))
    budget = LinkBudget(np.zeros(8, np.float32), rng.random((len(matrix), 8), np.float32))
    return build_pool(problem, need, start, budget, size, rng)


def test_every_member_keeps_the_target_and_the_start_leads():
    matrix = np.random.default_rng(1).random((60, 80)) < 0.3
    need = matrix[[5, 2, 9]].any(axis=0).mean()
    pool = pool_of(matrix, need, [5, 2, 9], size=120)
    assert pool[0].tolist() == [5, 2, 9]
    assert len({frozenset(member) for member in pool if len(set(member)) == 3}) == len(pool) == 120
    assert (matrix[pool].any(axis=1).mean(axis=1) >= need).all()


def test_reaches_placements_that_no_single_swap_connects():
    halves = np.array([[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]], bool)
    assert pool_of(halves, 1.0, [0, 1]).tolist() == [[0, 1], [2, 3]]


def test_a_pool_of_one():
    assert pool_of(np.eye(2, dtype=bool), 1.0, [1, 0]).tolist() == [[1, 0]]
    assert pool_of(np.ones((1, 3), bool), 1.0, [0]).tolist() == [[0]]


def test_panels_keep_their_slots_between_placements():
    xyz = np.array([[0.0, 0, 0], [100, 0, 0], [98, 0, 0], [3, 0, 0]])
    assert aligned(np.array([[0, 1], [2, 3]]), xyz).tolist() == [[0, 1], [3, 2]]
