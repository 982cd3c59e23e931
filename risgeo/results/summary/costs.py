"""A plan's cost, its cost curves and its devices, as the summary has them; and the bill of materials."""

import math
from collections.abc import Mapping

from pandas import DataFrame

from risgeo.coverage.devices import DeviceSpec
from risgeo.optimise.set_cover.frontier import Step
from risgeo.pipeline.outcome import Outcome
from risgeo.results.summary.design import station_kinds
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
    has_only_plain = len(specs) == 1 and not (outcome.design and outcome.settings.design.catalogue)
    stations = station_kinds(outcome, outcome.design) if outcome.design else []
    return stations + [
        _device(spec, int((used == number).sum()))
        for number, spec in enumerate(specs)
        if number or 0 in used or has_only_plain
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


def bill_of_materials(summary: Summary, layers: Mapping[str, DataFrame]) -> DataFrame:
    """Return what must be bought: a row for each device and each kind of mount, and one for the fibre.

    A design's stations come first, with their own mounts. The count of fibre is in metres.
    """
    rows = _purchases(summary.fed_devices, layers["panels"], "mount")
    if design := summary.design:
        kinds, stations = [each for each in summary.devices if each.kind == "station"], layers["stations"]
        without_fibre = stations.assign(cost=stations["cost"] - stations.get("fibre_cost", 0))
        rows = _purchases(kinds, without_fibre, "station mount") + rows
        if design.fibre_m:
            rows.append(
                ("fibre", "fibre", design.fibre_m, design.fibre_cost / design.fibre_m, design.fibre_cost)
            )
    table = DataFrame(rows, columns=["item", "kind", "count", "unit_cost", "cost"])
    return table.round(9).assign(currency=summary.cost.currency)


def _purchases(kinds: list[DeviceSummary], layer: DataFrame, mount_kind: str) -> list[tuple[object, ...]]:
    """Return the rows of a layer's new devices, and of their mounts, which cost what the prices leave."""
    new, rows = layer[~layer["existing"].astype(bool)], list[tuple[object, ...]]()
    for device in kinds:
        if count := int((new["device"] == device.name).sum()):
            rows.append((device.name, device.kind, count, device.price, count * device.price))
    prices = new["device"].map({each.name: each.price for each in kinds})
    mounting = new["cost"].astype(float) - prices.astype(float)
    for mount, costs in (mounting.round(9) + 0.0).groupby(new["mount"]):  # without negative zeros
        rows.append((mount, mount_kind, len(costs), costs.mean(), costs.sum()))
    return rows
