"""Where each new panel could go, if its host cannot be had."""

from dataclasses import dataclass

import numpy as np
import pandas

from risgeo.model.area import StudyArea
from risgeo.model.nodes import Nodes
from risgeo.optimise.choice.goals import Siting
from risgeo.optimise.set_cover.greedy import TOLERANCE
from risgeo.support.arrays import Bools, Floats, Ints

_MOST = 3  # for each panel
_FREE_APART_M = 10.0  # in the open air, a square this wide counts as one host


@dataclass(frozen=True)
class Alternatives:
    """Other sites, by panel and then the best first. Each holds while the other panels stay."""

    panel: Ints  # among the new ones
    site: Ints
    coverage_lost: Floats  # negative where tuning gave up coverage for rate
    keeps_target: Bools


def alternatives(area: StudyArea, sites: Nodes, siting: Siting, chosen: list[int]) -> Alternatives:
    """Return the best site of each of the best other hosts, for the same device.

    The parts of a building are one host.
    """
    problem, host, rows = siting.problem.uncapped, _hosts(area, sites), []
    whole = problem.covered(chosen)
    for n, site in enumerate(chosen):
        others = [other for other in chosen if other != site]
        covered = problem.with_one_more(others).round(12)
        helps = covered > problem.covered(others) + TOLERANCE
        ranked = np.flatnonzero(helps & (host != host[site]) & (sites.device == sites.device[site]))
        ranked = ranked[np.argsort(-covered[ranked], kind="stable")]
        best = ranked[np.sort(np.unique(host[ranked], return_index=True)[1])[:_MOST]]
        rows += [(n, each, whole - covered[each], covered[each] >= siting.need - TOLERANCE) for each in best]
    panel, site_, lost, keeps = np.array(rows, float).reshape(-1, 4).T
    return Alternatives(panel.astype(np.int64), site_.astype(np.int64), lost.round(9) + 0.0, keeps > 0)


def _hosts(area: StudyArea, sites: Nodes) -> Ints:
    """Return a number for the host of each site."""
    own, ids = pandas.factorize(sites.obstacle_id)
    whole = dict(zip(area.scene.footprints["id"], area.scene.footprints["building_id"], strict=True))
    number = pandas.factorize(np.array([whole.get(each, each) for each in ids], object))[0]
    carried = 2 * np.append(number, 0)[own] + (sites.mount == "pole")
    column, row = ((sites.xyz[:, :2] - area.station[:2]) // _FREE_APART_M).astype(np.int64).T + 2**15
    return np.where(own >= 0, carried, -(column * 2**16 + row))
