"""The least count with its proof, beside HiGHS on the same reduced problem.

Both get the sites that no other dominates, one point for all that the same sites cover, and no limit on
spots. That reduction is not timed.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

import risgeo
from benchmarks.common import fastest, print_table, reference_cells
from risgeo.optimise.set_cover.least_count import Cover, least_cover
from risgeo.optimise.set_cover.problem import CoverProblem
from risgeo.support.arrays import unpack

LIMIT_S = 60


def by_risgeo(problem: CoverProblem, need: float, node_limit: int) -> Cover:
    """On a new object, which has cached nothing, and so tries to reduce itself again."""
    return least_cover(CoverProblem(problem.rows, problem.weights), need, node_limit)


def by_highs(problem: CoverProblem, need: float) -> tuple[float, OptimizeResult]:
    """Minimise the sites; a point counts up to the number of chosen sites that cover it."""
    covers = unpack(problem.rows, len(problem.weights)).T
    weights, (n_points, n_sites) = problem.weights / need, covers.shape
    is_site = np.arange(n_sites + n_points) < n_sites
    constraints = [
        LinearConstraint(sparse.hstack([sparse.csr_array(covers, dtype=float), -sparse.eye(n_points)]), lb=0),
        LinearConstraint(np.append(np.zeros(n_sites), 1000 * weights), lb=1000),
    ]
    options = {"integrality": is_site, "bounds": Bounds(0, 1), "options": {"time_limit": LIMIT_S}}
    return fastest(milp, is_site.astype(float), constraints=constraints, **options)


def rows() -> Iterator[list[object]]:
    for name, arguments in reference_cells().items():
        outcome = risgeo.plan(**arguments, coverage_only=True).outcome
        small, need = outcome.siting.problem.relaxed.reduced[0], outcome.siting.need
        ours_s, cover = fastest(by_risgeo, small, need, outcome.settings.siting.node_limit)
        highs_s, result = by_highs(small, need)
        more = "over " * (result.status != 0)
        yield [
            name,
            f"{len(small.rows):,} by {len(small.weights):,}",
            f"{len(cover.sites)} ({cover.lower_bound})",
            f"{result.fun or np.inf:.0f} ({np.ceil((result.mip_dual_bound or 0) - 1e-6):.0f})",
            f"{1000 * ours_s:.2f} ms",
            f"{more}{highs_s:.3f} s",
            f"{more}{highs_s / ours_s:,.0f}",
        ]


def main() -> None:
    print_table(["Cell", "Sites by points", "Count (bound)", "By HiGHS", "risgeo", "HiGHS", "Ratio"], rows())
