import numpy as np
import pytest
import shapely
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from risgeo.optimise.choice.budget_split import pooled_gains, split_budget
from risgeo.results.network import cell
from risgeo.support.arrays import unpack
from tests import city, town


def best_by_highs(gains, budget):
    cell = np.repeat(np.arange(len(gains)), [len(curve) for curve in gains])
    one_each = LinearConstraint(sparse.coo_array((np.ones(len(cell)), (cell, np.arange(len(cell))))), 1, 1)
    spent = LinearConstraint(np.concatenate([np.arange(len(curve)) for curve in gains]), 0, budget)
    options = {"integrality": 1, "bounds": Bounds(0, 1), "options": {"mip_rel_gap": 1e-7}}
    return -milp(-np.concatenate(gains), constraints=[one_each, spent], **options).fun


@pytest.mark.parametrize(("n_cells", "budget"), [(1, 3), (4, 0), (5, 7), (12, 30), (6, 500), (250, 900)])
def test_curves_of_any_shape_are_split_as_well_as_by_highs(n_cells, budget):
    rng = np.random.default_rng(n_cells)
    steps = [rng.exponential(size=rng.integers(12)) for _ in range(n_cells)]
    gains = [np.cumsum(np.append(0, each * (each > 0.2))) for each in steps]
    counts, best = split_budget(gains, budget), best_by_highs(gains, budget)
    assert counts.sum() <= budget
    assert all(curve[n] > curve[n - 1] for curve, n in zip(gains, counts, strict=True) if n)
    assert sum(curve[n] for curve, n in zip(gains, counts, strict=True)) == pytest.approx(best, rel=1e-4)
    assert pooled_gains(gains, budget)[-1] == pytest.approx(best, rel=2e-3)


def most_people_by_highs(outcomes, budget):
    """One programme over the sites of all cells, with one panel on a spot."""
    covers, people, spots = [], [], []
    for outcome in outcomes:
        problem = outcome.siting.problem
        patterns, point = np.unique(unpack(problem.rows, len(problem.weights)).T, axis=0, return_inverse=True)
        covers.append(patterns.astype(float))
        people.append(np.bincount(point.ravel(), problem.weights) * outcome.receivers.people.sum())
        spots.append(outcome.coverage.sites.xyz[:, :2].round(2))
    cover, spot = (
        sparse.block_diag(covers),
        np.unique(np.vstack(spots), axis=0, return_inverse=True)[1].ravel(),
    )
    n_points, n_sites = cover.shape
    on_spot = sparse.coo_array((np.ones(n_sites), (spot, np.arange(n_sites))))
    matrix = sparse.bmat([[-cover, sparse.eye(n_points)], [on_spot, None], [np.ones((1, n_sites)), None]])
    limits = np.concatenate([np.zeros(n_points), np.ones(on_spot.shape[0]), [budget]])
    value = np.concatenate([np.zeros(n_sites), *people])
    whole = np.arange(len(value)) < n_sites
    return -milp(
        -value, constraints=LinearConstraint(matrix, ub=limits), integrality=whole, bounds=Bounds(0, 1)
    ).fun


@pytest.mark.slow
def test_a_budget_covers_within_one_percent_of_an_exact_solver(monkeypatch, tmp_path):
    outcomes, report = [], cell.describe_cell
    monkeypatch.setattr(cell, "describe_cell", lambda outcome: outcomes.append(outcome) or report(outcome))
    corners = np.mgrid[-2:4, -2:4].reshape(2, -1).T * 42 + 2.5
    settings = {"sites.mounts": "pole", "sites.azimuth_step_deg": 45, "service.snr_db": 20}
    arguments = city.write(tmp_path) | {
        "stations": city.first(3),
        "poles": town.frame(*shapely.points(corners)),
    }
    for budget in (1, 3, 5, 8):
        network = city.plan(**arguments, panels=budget, settings=settings, checkpoints=tmp_path / "kept")
        summary, exact = network.summary, most_people_by_highs(outcomes[:3], budget)
        assert (summary["status"], summary["panels"]) == ("budget", budget)
        assert 0.99 * exact <= network.cells["people_added"].sum() <= exact * (1 + 1e-3)
        assert summary["budget_curve"][budget]["coverage"] == pytest.approx(summary["coverage"]["achieved"])


@pytest.mark.slow
def test_a_cell_may_take_more_than_its_share_and_a_surplus_is_not_spent():
    network = city.plan(
        stations=city.first(2), panels=1000, grid_m=5, settings={"service.snr_db": 20, "siting.node_limit": 5}
    )
    summary = network.summary
    assert summary["coverage"]["achieved"] == pytest.approx(summary["coverage"]["ceiling"])
    assert f"{summary['panels']} of the 1000 panels cover all" in " ".join(summary["warnings"])
