"""What a client has to order, and what it costs."""

import math
from dataclasses import dataclass
from functools import cached_property

from pandas import DataFrame

from risgeo.report.sections.devices import DeviceSection, mount_name
from risgeo.report.sections.stations import StationSection
from risgeo.report.wording import money
from risgeo.results.summary.model import Summary
from risgeo.results.summary.parts import DeviceSummary
from risgeo.scenario.devices import PLAIN_PANEL, PLAIN_STATION


@dataclass(frozen=True)
class Purchase:
    """One line of the bill holds one kind of device, station or mount, or the fibre."""

    item: str
    details: str
    costs: dict[int | str, float]  # by the id of the device or the station that needs it

    @property
    def each(self) -> str:
        """Give the unit price, or its range where a mount's cost differs from one building to the next."""
        ends = min(self.costs.values()), max(self.costs.values())
        return " to ".join(dict.fromkeys(map(money, ends)))

    @property
    def total(self) -> str:
        """Add up the line."""
        return money(math.fsum(self.costs.values()))


class BillSection:
    """This section lists what to buy. Without prices, each panel counts as 1."""

    def __init__(self, summary: Summary, devices: DeviceSection, stations: StationSection) -> None:
        self._summary, self._devices, self._stations = summary, devices, stations
        self.is_priced = summary.materials is not None
        self.total, self.currency = money(summary.cost.total), summary.cost.currency
        self.heading = "What to buy, and what it costs" if self.is_priced else "What to buy"

    @cached_property
    def lines(self) -> list[Purchase]:
        """List a design's new stations with their mounts and fibre, then the new devices and their mounts."""
        panels = _new(self._devices.panels)
        if "device" not in panels:  # a layer from before catalogues
            panels = panels.assign(device=PLAIN_PANEL, cost=1.0)
        lines = _purchases(panels, self._devices.specifications, "mount")
        if not (design := self._summary.design):
            return lines
        stations, fibre = _new(self._stations.table), []
        if design.fibre_m:
            stations = stations.assign(cost=stations["cost"] - stations["fibre_cost"])
            details = f"{design.fibre_m:,.0f} m in all, in a straight line to the nearest fibre"
            fibre = [Purchase("Fibre", details, stations["fibre_cost"].to_dict())]
        return [*_purchases(stations, self._stations.specifications, "station mount"), *fibre, *lines]

    @property
    def outcome(self) -> str:
        """State this plan's count, cost and coverage, to set beside the `single_devices`."""
        return _outcome(self._summary.panels_new, self._summary.cost.total, self._summary.coverage.achieved)

    @property
    def single_devices(self) -> dict[str, str]:
        """Say what each device of the catalogue would achieve without the others."""
        return {
            each.device: _outcome(each.best.panels_new, each.best.cost, each.best.coverage)
            if each.best
            else f"reaches {each.ceiling:.1%} at most"
            for each in self._summary.single_devices
        }


def _new(layer: DataFrame) -> DataFrame:
    return DataFrame(layer[~layer["existing"].astype(bool)]).set_index("id")


def _purchases(new: DataFrame, kinds: dict[str, DeviceSummary], mount_noun: str) -> list[Purchase]:
    """Return a line for each kind that is bought, and for each mount, which costs what the prices leave."""
    prices = new["device"].map({name: each.price for name, each in kinds.items()}).astype(float)
    lines = [
        Purchase(_item(kind), _specification(kind), own.to_dict())
        for name, kind in kinds.items()
        if len(own := prices[new["device"] == name])
    ]
    for mount, rows in new.groupby("mount"):
        heights = dict.fromkeys(f"{round(each, 1):g}" for each in rows["height_m"].agg(["min", "max"]))
        costs = (rows["cost"] - prices[rows.index]).round(9) + 0.0
        details = f"{' to '.join(heights)} m above the ground"
        lines.append(Purchase(f"{mount_name(mount)} {mount_noun}", details, costs.to_dict()))
    return lines


def _item(kind: DeviceSummary) -> str:
    is_plain = kind.name == (PLAIN_STATION if kind.kind == "station" else PLAIN_PANEL)
    return kind.name.capitalize() if is_plain else kind.name


def _outcome(count: int | None, cost: float, coverage: float) -> str:
    return f"{count:,} cost {money(cost)} and cover {coverage:.1%}"


def _specification(device: DeviceSummary) -> str:
    if device.kind == "station":
        beam = f"a sector of {device.beamwidth_deg:g}°" if device.beamwidth_deg else "all round"
        return f"Base station, {device.power_dbm:g} dBm, {beam}; it needs power and backhaul"
    height_m, width_m = device.size_m
    size = f"{width_m:.2f} m wide, {height_m:.2f} m high"
    if device.elements is None:
        return f"Repeater, {size}, {device.gain_db:g} dB of gain; it needs power"
    rows, columns = device.elements
    return f"Reflecting panel, {size}, {columns} by {rows} elements"
