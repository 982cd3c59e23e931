"""A plan's cost, its curve and its devices, as the summary has them; and the bill of materials."""

import math
from collections.abc import Mapping
from typing import Any

from pandas import DataFrame

from risgeo.coverage.devices import DeviceSpec
from risgeo.optimise.set_cover.frontier import Step
from risgeo.pipeline.outcome import Outcome


def cost_fields(outcome: Outcome) -> dict[str, Any]:
    """Without prices each panel costs 1, and there is no curve."""
    siting, settings, specs = outcome.siting, outcome.settings, outcome.signal.specs
    total, curves = round(math.fsum(outcome.panel_costs), 9), settings.is_priced and outcome.cost_curves()
    pinned = math.fsum(outcome.pinned_costs)
    bound = pinned + float(siting.lower_bound if siting.cost_bound is None else siting.cost_bound)

    def point(step: Step) -> dict[str, Any]:
        coverage = min(siting.with_existing + step.covered, siting.ceiling)
        return {
            "cost": round(pinned + step.cost, 9),
            "coverage": coverage,
            "panels_new": len(outcome.pinned_costs) + len(step.sites),
        }

    used = outcome.deployment.panels.device
    return {
        "cost": {
            "total": total,
            "lower_bound": min(round(bound, 9), total),
            "currency": settings.costs.currency,
            "budget": settings.target.budget,
        },
        "cost_curve": [point(step) for step in curves.mix] if curves else None,
        "single_devices": [
            {
                "device": specs[each.device].name,
                "ceiling": min(siting.with_existing + each.ceiling, siting.ceiling),
                "best": each.best and point(each.best),
                "curve": [point(step) for step in curves.singles[each.device]] if curves else [],
            }
            for each in siting.singles
        ],
        "devices": [
            _figures(spec) | {"count": int((used == number).sum())}
            for number, spec in enumerate(specs)
            if number or 0 in used or len(specs) == 1
        ],
    }


def _figures(spec: DeviceSpec) -> dict[str, Any]:
    radio = spec.radio
    shared = {"name": spec.name, "kind": "repeater" if spec.repeater else "ris", "price": spec.price}
    own = vars(spec.repeater) if spec.repeater else {"elements": list(radio.panel_shape)}
    return shared | own | {"size_m": list(spec.size_m), "field_of_view_deg": radio.field_of_view_deg}


def bill_of_materials(summary: Mapping[str, Any], panels: DataFrame) -> DataFrame:
    """What must be bought: a row for each device, and one for each kind of mount."""
    new, rows = panels[~panels["existing"].astype(bool)], []
    prices = {each["name"]: each["price"] for each in summary["devices"]}
    for device in summary["devices"]:
        if count := int((new["device"] == device["name"]).sum()):
            rows.append((device["name"], device["kind"], count, device["price"], count * device["price"]))
    mounting = new["cost"].astype(float) - new["device"].map(prices).astype(float)
    for mount, costs in mounting.round(9).groupby(new["mount"]):
        rows.append((mount, "mount", len(costs), costs.mean(), costs.sum()))
    table = DataFrame(rows, columns=["item", "kind", "count", "unit_cost", "cost"])
    return table.round(9).assign(currency=summary["cost"]["currency"])
