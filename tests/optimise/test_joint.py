"""The joint choice of stations and devices, against brute force."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from risgeo.optimise.joint import designs, exact, solve
from risgeo.optimise.joint.inventory import Inventory
from risgeo.optimise.joint.problem import DeviceRows, JointProblem
from risgeo.optimise.joint.search import SearchEffort
from risgeo.optimise.joint.solve import best_design, cheapest_design
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.support.arrays import pack

NODES = 2000


class Case:
    """A random problem, with kinds, hosts' costs, shared spots and a fixed station by turns."""

    def __init__(self, seed, n_stations=6, n_devices=2, n_points=40, density=0.25):
        rng, shape = np.random.default_rng(seed), (n_stations, 1 + n_devices)
        # Column 0 is the station, and the others are its devices.
        self.covers = rng.random((*shape, n_points)) < density * np.array([1, *[0.5] * n_devices])[:, None]
        self.weights = rng.dirichlet(np.ones(n_points))
        self.costs = rng.choice([0.9, 1.5, 4.5], shape)
        self.costs[:, 0] = [8, rng.choice([3, 8], n_stations), 6 + rng.random(n_stations).round(3)][seed % 3]
        self.spots = np.arange(self.costs.size).reshape(shape)
        if seed % 2:
            self.spots = rng.integers(0, self.costs.size, shape)
        self.fixed = [0] if seed % 5 < 2 else []
        self.costs[self.fixed, 0] *= seed % 5
        self.calls = Counter()
        stations = CoverProblem(pack(self.covers[:, 0]), self.weights, self.spots[:, 0], self.costs[:, 0])
        self.problem = JointProblem(stations, self.fixed, self.devices)

    def devices(self, stations):
        self.calls.update(stations)
        for station in stations:
            spots = self.spots[station, 1:]
            clashes = np.argwhere(spots[:, None] == self.spots[:, 0])
            yield DeviceRows(pack(self.covers[station, 1:]), self.costs[station, 1:], spots, clashes)

    def every_design(self):
        """The cost and coverage of all allowed designs, and which of their stations feed devices."""
        n_stations, width = self.costs.shape
        built = [(1, *devices) for devices in itertools.product((0, 1), repeat=width - 1)]
        states = np.array([(0,) * width, *built])
        picks = np.indices([len(states)] * n_stations).reshape(n_stations, -1).T
        chosen = states[picks[(picks[:, self.fixed] > 0).all(axis=1)]]
        flat = chosen.reshape(len(chosen), -1).astype(float)
        allowed = (flat @ np.eye(self.costs.size)[self.spots.ravel()]).max(axis=1) <= 1
        covered = (flat[allowed] @ self.covers.reshape(self.costs.size, -1) > 0) @ self.weights
        return flat[allowed] @ self.costs.ravel(), covered, chosen[allowed, :, 1:].any(axis=2)

    def check(self, design):
        """Count a design's cost and coverage afresh, and see that it may be built."""
        parts = [(s, 0) for s in design.stations] + [(s, 1 + row) for s, row in design.devices]
        index = tuple(np.array(parts, int).reshape(-1, 2).T)
        assert list(design.stations[: len(self.fixed)]) == self.fixed
        assert {s for s, _ in design.devices} <= set(design.stations)
        assert len(set(self.spots[index])) == len(parts)
        assert design.cost == pytest.approx(self.costs[index].sum())
        assert design.covered == pytest.approx(self.covers[index].any(axis=0) @ self.weights)

    def check_all(self, found, need):
        for design in (found.chosen, found.stations_only.chosen, *found.pool):
            self.check(design)
        assert all(
            each.cost <= found.chosen.cost + 1e-9 and each.covered >= need - 1e-9 for each in found.pool
        )
        assert len({each[:2] for each in (found.chosen, *found.pool)}) == 1 + len(found.pool)
        assert not found.stations_only.is_met or found.chosen.cost <= found.stations_only.chosen.cost
        assert set(self.calls) == set(found.surveyed)
        assert max(self.calls.values(), default=1) == 1
        devices = [*found.chosen.devices, *found.spare]
        assert len({self.spots[s, 1 + row] for s, row in devices}) == len(devices)
        assert {s for s, _ in devices} <= set(found.chosen.stations)


@pytest.fixture
def quick(monkeypatch):
    """Shorten the local searches, which leaves more for the exact one to find."""
    monkeypatch.setattr(designs, "FULL", SearchEffort(surveys=1, moves=1, rounds=1))


@pytest.mark.usefixtures("quick")
@pytest.mark.parametrize("seed", range(30))
def test_the_least_cost_equals_brute_force_and_is_proven(seed):
    case = Case(seed, *((10, 1) if seed == 0 else (4, 3) if seed % 4 == 3 else (6, 2)))
    costs, covered, feeds = case.every_design()
    asked = [0.5, 0.7, 0.85, 1.01][seed % 4]
    need = min(asked, covered.max())
    found = cheapest_design(case.problem, asked, NODES, pool_size=3)
    case.check_all(found, need)
    assert found.is_met == (asked <= covered.max())
    assert found.chosen.covered >= need - 1e-9
    assert found.chosen.cost == pytest.approx(costs[covered >= need - 1e-9].min())
    assert found.is_proven
    assert found.lower_bound == pytest.approx(found.chosen.cost)
    alone = costs[(covered >= need - 1e-9) & ~feeds.any(axis=1)]
    assert found.stations_only.is_met == bool(len(alone))
    if len(alone):
        assert (found.stations_only.chosen.cost, found.stations_only.lower_bound) == pytest.approx(
            [alone.min()] * 2
        )
        assert found.saving == pytest.approx(1 - found.chosen.cost / alone.min())


def least_by_highs(case, need):
    """The least cost as a mixed-integer programme, over each part and then each point."""
    (n_stations, width), n_parts, n_points = case.costs.shape, case.costs.size, len(case.weights)
    parts = np.eye(n_parts, n_parts + n_points)
    constraints = [
        LinearConstraint(np.hstack([case.covers.reshape(n_parts, -1).T, -np.eye(n_points)]), lb=0),
        LinearConstraint(np.append(np.zeros(n_parts), case.weights), lb=need),
        LinearConstraint(parts - parts[np.repeat(np.arange(n_stations) * width, width)], ub=0),
        LinearConstraint(np.eye(n_parts)[case.spots.ravel()].T @ parts, ub=1),
    ]
    lowest = np.zeros(n_parts + n_points)
    lowest[:1] = len(case.fixed)
    costs = np.append(case.costs, np.zeros(n_points))
    whole = np.arange(len(costs)) < n_parts
    return milp(
        costs,
        constraints=constraints,
        integrality=whole,
        bounds=Bounds(lowest, 1),
        options={"mip_rel_gap": 0},
    ).fun


@pytest.mark.usefixtures("quick")
@pytest.mark.parametrize("seed", range(3))
def test_twelve_stations_with_four_dozen_devices_are_proven(seed):
    case = Case(seed, n_stations=12, n_devices=4, n_points=60, density=0.15)
    found = cheapest_design(case.problem, 0.85, NODES)
    assert found.is_proven
    assert found.chosen.cost == pytest.approx(least_by_highs(case, 0.85))


@pytest.mark.usefixtures("quick")
@pytest.mark.parametrize("seed", range(20))
def test_a_budget_covers_as_much_as_brute_force_and_spends_no_more_than_it_must(seed):
    case = Case(seed)
    costs, covered, _ = case.every_design()
    budget = costs.min() + [0, 2.5, 9, 14.3, 22, 31, 500][seed % 7]
    most = covered[costs <= budget + 1e-9].max()
    found = best_design(case.problem, budget, NODES, pool_size=3)
    case.check_all(found, most)
    assert found.is_proven
    assert (found.chosen.covered, found.chosen.cost) == pytest.approx(
        (most, costs[covered >= most - 1e-9].min())
    )


@pytest.mark.usefixtures("quick")
@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_without_the_exact_search_or_with_one_cut_short(seed, monkeypatch):
    monkeypatch.setattr(exact, "_WORK_PER_NODE", 3000)
    if seed < 8:
        monkeypatch.setattr(solve, "MAX_CANDIDATES", -1)
    case = Case(seed)
    found = cheapest_design(case.problem, 0.8, NODES if seed < 8 else 1)
    costs, covered, feeds = case.every_design()
    in_scope = ~np.delete(feeds, found.surveyed, axis=1).any(axis=1)
    case.check_all(found, need := min(0.8, found.chosen.covered))
    least = costs[covered >= need - 1e-9].min()
    assert 0 < found.lower_bound <= costs[in_scope & (covered >= need - 1e-9)].min() + 1e-9
    assert not found.is_proven or found.chosen.cost == pytest.approx(least)


@pytest.mark.slow
@pytest.mark.usefixtures("quick")
@pytest.mark.parametrize("seed", [1, 2])
def test_a_higher_budget_never_covers_less_even_if_the_search_is_poor(seed):
    problem = Case(seed, n_stations=25, n_devices=12, n_points=300, density=0.1).problem
    covered = [best_design(problem, budget, NODES).chosen.covered for budget in np.arange(8, 25, 1.7)]
    assert np.diff(covered).min() >= -1e-9
    assert covered[-1] > covered[0]


@pytest.mark.usefixtures("quick")
def test_the_stations_that_only_a_higher_budget_knows_do_not_change_the_lower_rungs():
    case = Case(3, n_stations=24, n_devices=8, n_points=200, density=0.1)
    whole = replace(case.problem, stages=[(0, 6), (10, 14), (20, 24)])
    first = replace(whole, stations=whole.stations.among(np.arange(14)), stages=whole.stages[:2])
    lower, higher = (
        designs.for_budget(Inventory(problem, is_lossless=False), budget, designs.FULL)
        for problem, budget in ((first, 20), (whole, 30))
    )
    assert higher[: len(lower)] == lower
    assert max(max(each.stations, default=0) for each in higher) >= 14
    for design in higher:
        case.check(design)


def test_a_large_problem_keeps_to_its_allowance_of_surveys_and_repeats():
    case = Case(3, n_stations=60, n_devices=10, n_points=300, density=0.15)
    found = cheapest_design(case.problem, 0.8, NODES, pool_size=10)
    case.check_all(found, 0.8)
    assert found.pool
    assert len(found.surveyed) <= 4 + 2 * max(len(found.stations_only.chosen.stations), 5)
    assert cheapest_design(case.problem, 0.8, NODES, pool_size=10) == found


def street(station_price, n_decoys=0):
    """Stations 0 and 1 cover all ten points. Station 2 is poorer than 0, but its devices add the rest."""

    def rows(*spans):
        return pack(np.array([[a <= p < b for p in range(10)] for a, b in spans], bool).reshape(-1, 10))

    stations = rows((0, 7), (6, 10), (0, 6), *[(2, 3)] * n_decoys)
    offers = {2: DeviceRows(rows((6, 8), (8, 10)), np.array([3.0, 4.0]))}
    return JointProblem(
        CoverProblem(stations, np.full(10, 0.1), None, np.full(len(stations), station_price + 1.0)),
        devices=lambda asked: [offers.get(each, DeviceRows(rows(), np.zeros(0))) for each in asked],
        prices=np.full(len(stations), float(station_price)),
    )


def test_the_local_search_moves_a_station_for_the_sake_of_its_devices():
    found = cheapest_design(street(20, n_decoys=20), 1, NODES)
    assert found.chosen[:3] == ((2,), ((2, 0), (2, 1)), 28)
    assert found.saving == pytest.approx(1 - 28 / 42)


@pytest.mark.parametrize("price", [2, 5.9, 6, 6.1, 20])
def test_devices_pay_just_above_the_break_even_price(price):
    found = cheapest_design(street(price), 1, NODES)
    assert found.break_even_price == pytest.approx(3 + 4 - 1)  # the devices, less the second station's mount
    assert bool(found.chosen.devices) == (price > 6)


def test_the_break_even_price_where_devices_are_needed_or_absent():
    problem = street(20)
    without_second = replace(
        problem, stations=replace(problem.stations, rows=problem.stations.rows[[0, 0, 2]])
    )
    needed = cheapest_design(without_second, 1, NODES)
    assert (needed.is_met, needed.stations_only.is_met, needed.saving, needed.break_even_price) == (
        True,
        False,
        None,
        0,
    )
    absent = cheapest_design(replace(problem, devices=None), 1, NODES)
    assert (absent.chosen.cost, absent.is_proven, absent.saving, absent.break_even_price) == (
        42,
        True,
        0,
        None,
    )


def test_fixed_stations_that_meet_the_target_or_exceed_the_budget_get_nothing_more():
    problem = replace(street(20), fixed=[0])
    met, over = cheapest_design(problem, 0.7, NODES), best_design(problem, 5, NODES)
    assert (met.chosen.stations, met.is_met, met.surveyed) == ((0,), True, ())
    assert (over.chosen.stations, over.is_met) == ((0,), False)


def test_no_station_at_all_covers_nothing():
    problem = JointProblem(CoverProblem(np.zeros((0, 1), np.uint64), np.ones(1)), devices=street(1).devices)
    assert (
        cheapest_design(problem, 0.5, NODES).chosen
        == best_design(problem, 50, NODES).chosen
        == ((), (), 0, 0)
    )


def test_an_unreachable_need_is_not_chased_with_stations_that_add_little():
    spans = [(0, 60), (55, 90), (90, 91)]
    rows = pack(np.array([[a <= p < b for p in range(100)] for a, b in spans]))
    problem = JointProblem(CoverProblem(rows, np.full(100, 0.01), None, np.full(3, 20.0)))
    most, sensible = (cheapest_design(problem, 1, NODES, least_gain=gain) for gain in (0, 0.02))
    assert (most.is_met, most.chosen.stations, most.planned_for) == (False, (0, 1, 2), pytest.approx(0.91))
    assert (sensible.is_met, sensible.chosen.stations) == (False, (0, 1))
    assert (sensible.planned_for, sensible.ceiling) == pytest.approx((0.9, 0.91))
