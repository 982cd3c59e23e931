"""A plan's cost, its cost curves and its devices, as the summary has them; and the bill of materials."""

import math

from pandas import DataFrame

from risgeo.coverage.devices import DeviceSpec
from risgeo.optimise.set_cover.frontier import Step
from risgeo.pipeline.outcome import Outcome
from risgeo.results.summary.model import Summary
from risgeo.results.summary.parts import CostPoint, DeviceSummary, SingleDevice


def cost_and_bound(outcome: Outcome) -> tuple[float, float]:
    """Return the plan's cost and a lower bound on it. Without prices each panel costs 1."""
    costs = [*outcome.area.stations.cost, *outcome.deployment.panels.cost]
    siting, total = outcome.siting, round(math.fsum(costs), 9)
    if outcome.design:
        return total, min(outcome.design.findings.lower_bound, total)
    bound = float(siting.lower_bound if siting.cost_bound is None else siting.cost_bound)
    return total, min(round(math.fsum(outcome.coverage.pinned.cost) + bound, 9), total)


def cost_curves(outcome: Outcome) -> tuple[list[CostPoint] | None, list[SingleDevice]]:
    """Return the cost curve of all devices, and what each achieves alone. Only prices give curves."""
    siting, pinned = outcome.siting, math.fsum(outcome.coverage.pinned.cost)
    curves = outcome.cost_curves() if outcome.settings.is_priced else None

    def point(step: Step) -> CostPoint:
        return CostPoint(
            cost=round(pinned + step.cost, 9),
            coverage=min(siting.with_existing + step.covered, siting.ceiling),
            panels_new=len(outcome.coverage.pinned.cost) + len(step.sites),
        )

    singles = [
        SingleDevice(
            device=outcome.specs[each.device].name,
            ceiling=min(siting.with_existing + each.ceiling, siting.ceiling),
            best=point(each.best) if each.best else None,
            curve=[point(step) for step in curves.singles[each.device]] if curves else [],
        )
        for each in siting.singles
    ]
    return [point(step) for step in curves.mix] if curves else None, singles


def devices(outcome: Outcome) -> list[DeviceSummary]:
    """List the devices with their counts. Beside a catalogue, the plain panel is listed only if used."""
    specs, used = outcome.specs, outcome.deployment.panels.device
    return [
        _device(spec, int((used == number).sum()))
        for number, spec in enumerate(specs)
        if number or 0 in used or len(specs) == 1
    ]


def _device(spec: DeviceSpec, count: int) -> DeviceSummary:
    own = vars(spec.repeater) if spec.repeater else {"elements": spec.radio.panel_shape}
    return DeviceSummary(
        name=spec.name,
        kind="repeater" if spec.repeater else "ris",
        price=spec.price,
        **own | {"size_m": spec.size_m},
        field_of_view_deg=spec.radio.field_of_view_deg,
        count=count,
    )


def bill_of_materials(summary: Summary, panels: DataFrame) -> DataFrame:
    """Return what must be bought: a row for each device, and one for each kind of mount."""
    new, rows = panels[~panels["existing"].astype(bool)], list[tuple[object, ...]]()
    prices = {each.name: each.price for each in summary.devices}
    for device in summary.devices:
        if count := int((new["device"] == device.name).sum()):
            rows.append((device.name, device.kind, count, device.price, count * device.price))
    mounting = new["cost"].astype(float) - new["device"].map(prices).astype(float)
    for mount, costs in mounting.round(9).groupby(new["mount"]):
        rows.append((mount, "mount", len(costs), costs.mean(), costs.sum()))
    table = DataFrame(rows, columns=["item", "kind", "count", "unit_cost", "cost"])
    return table.round(9).assign(currency=summary.cost.currency)
