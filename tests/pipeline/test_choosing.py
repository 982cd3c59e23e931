"""The joint choice on the made-up town: what it counts must be what the design's own survey finds."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from risgeo.coverage.candidates import find_candidates
from risgeo.coverage.survey import survey
from risgeo.errors import InputError
from risgeo.model.nodes import PINNED
from risgeo.pipeline.design import planner
from risgeo.pipeline.design.offers import DeviceOffers
from risgeo.support.arrays import union
from risgeo.support.progress import silent
from tests.designs import design

pytestmark = pytest.mark.slow
QUICK = {"siting.station_effort": 0.3, "sturdiness.trials": 0}


def proposed(settings=None, **arguments):
    """A design, the inputs of its choice, and the proposal."""
    seen, propose = [], planner.propose

    def with_pool(inputs, progress):
        rates = inputs.settings.rates.model_copy(update={"enabled": True})
        seen[:] = (
            inputs,
            propose(replace(inputs, settings=inputs.settings.model_copy(update={"rates": rates})), progress),
        )
        return seen[1]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planner, "propose", with_pool)
        return design(QUICK | (settings or {}), **{"devices": "example"} | arguments), *seen


@pytest.fixture(scope="module")
def mixed():
    return proposed()


def cost_of(layout):
    return layout.stations.cost.sum() + layout.devices.cost.sum()


def test_the_proposal_is_built_as_it_is_and_costs_less_than_stations_alone(mixed):
    plan, _, proposal = mixed
    layout, findings = proposal.layout, proposal.findings
    assert len(plan.panels) == len(layout.devices) > 0
    assert plan.summary["cost"]["total"] == pytest.approx(cost_of(layout))
    assert plan.summary["coverage"]["achieved"] >= 0.84
    assert 0 < findings.lower_bound <= cost_of(layout) + 1e-9 < findings.stations_alone.cost
    assert cost_of(proposal.stations_alone) == pytest.approx(findings.stations_alone.cost)
    assert pdist((layout.stations + layout.devices + proposal.spare).xyz[:, :2]).min() > 0.5


def test_other_layouts_keep_the_target_at_no_more_cost(mixed):
    _, inputs, proposal = mixed
    assert proposal.others
    for layout in (proposal.others[0], proposal.others[-1]):
        sited = planner.site_layout(inputs, layout, proposal.findings, silent)
        assert sited.covered >= 0.84 - 1e-9
        assert sited.cost == pytest.approx(cost_of(layout))
        assert sited.cost <= cost_of(proposal.layout) + 1e-9


def test_a_pinned_device_gets_a_station_that_feeds_it_and_counts_once(mixed):
    panel = mixed[0].panels.iloc[0]
    pin = {"lon": panel.geometry.x, "lat": panel.geometry.y, **panel[["height_m", "azimuth_deg", "device"]]}
    plan, _, proposal = proposed({"choices.pins": [pin]}, coverage=0.5)
    assert np.count_nonzero(proposal.layout.devices.status == PINNED) == plan.panels["pinned"].sum() == 1
    assert plan.summary["cost"]["total"] == pytest.approx(cost_of(proposal.layout))
    assert plan.summary["coverage"]["achieved"] >= 0.5


def test_a_design_that_stands_already_needs_nothing_more(mixed):
    first = mixed[0]
    plan, _, proposal = proposed(stations=first.stations, existing=first.panels)
    assert (cost_of(proposal.layout), proposal.findings.lower_bound, proposal.findings.is_met) == (0, 0, True)
    assert proposal.findings.stations_alone.coverage == pytest.approx(plan.summary["coverage"]["achieved"])


def test_a_budget_that_buys_no_station_is_refused():
    with pytest.raises(InputError, match="A budget of 5 buys no station"):
        design(QUICK, budget=5)


def test_a_small_budget_does_not_claim_that_devices_pay_at_any_price(mixed):
    plan, _, proposal = proposed(stations=mixed[0].stations, budget=3)
    assert len(plan.panels) > 0
    assert (proposal.findings.stations_alone.is_met, proposal.findings.break_even_price) == (False, None)


def test_shared_places_and_a_survey_in_parts_offer_what_a_plan_finds(mixed):
    _, inputs, proposal = mixed
    traced, served = proposal.traced, np.zeros(len(inputs.area.receivers), bool)
    offers, options = DeviceOffers(inputs, traced, served, silent), inputs.settings.sites
    for station, devices in enumerate(offers.rows([0, 1])):
        area, rule = replace(inputs.area, nodes=traced.nodes[station : station + 1]), traced.rules[station]
        own = find_candidates(area, 0, options, rule.signal.specs)
        assert own.sites.xyz.tolist() == offers.candidates(station).sites.xyz.tolist()
        whole = survey(area, [rule], [own], served, options)
        reached = whole.shadow[union(whole.rows, len(whole.shadow))]
        assert np.flatnonzero(union(devices.rows, len(served))).tolist() == reached.tolist()
