import pytest

import risgeo


@pytest.mark.slow
def test_baselines_stand_where_their_definitions_put_them():
    options = {"search.evaluations": 8, "search.drops": 12, "rates.max_drops": 64}
    plan = risgeo.plan(risgeo.paper_scenario(2), grid_m=1, beamformer="duality", settings=options)
    table, summary = plan.baselines(), plan.summary
    rate, coverage = table["sum_rate_bps_hz"], table["coverage"]
    assert list(table.index[:5]) == ["planned", "greedy_coverage", "rate_only", "random_phases", "no_ris"]
    assert table["panels"].tolist() == [1, 1, 1, 1, 0, 0]
    assert rate["no_ris"] == summary["sum_rate_bps_hz"]["without_ris"]["mean"] > rate["no_ris_wmmse"]
    assert rate["planned"] == summary["sum_rate_bps_hz"]["planned"]["mean"]
    assert rate["planned"] > rate["random_phases"] > rate["no_ris_wmmse"]
    assert coverage["greedy_coverage"] == coverage.max()
    assert coverage["no_ris"] == summary["coverage"]["without_ris"]
