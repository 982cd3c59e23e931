"""What a client has to order, and what it costs."""

import math
from dataclasses import dataclass
from functools import cached_property

from pandas import DataFrame

from risgeo.report.sections.devices import DeviceSection, mount_name
from risgeo.report.wording import money
from risgeo.results.summary.model import Summary
from risgeo.results.summary.parts import DeviceSummary
from risgeo.scenario.devices import PLAIN_PANEL


@dataclass(frozen=True)
class Purchase:
    """One line of the bill holds one device, or one kind of mount."""

    item: str
    details: str
    costs: dict[int, float]  # by the id of the panel that needs it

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

    def __init__(self, summary: Summary, devices: DeviceSection) -> None:
        self._summary, self._devices = summary, devices
        self.is_priced = summary.materials is not None
        self.total, self.currency = money(summary.cost.total), summary.cost.currency
        self.heading = "What to buy, and what it costs" if self.is_priced else "What to buy"

    @cached_property
    def lines(self) -> list[Purchase]:
        """List the new devices, and then their mounts."""
        panels, devices = self._devices.panels, self._devices.specifications
        new = DataFrame(panels[~panels["existing"].astype(bool)]).set_index("id")
        if "device" not in new:  # a layer from before catalogues
            new = new.assign(device=PLAIN_PANEL, cost=1.0)
        prices = new["device"].map({name: each.price for name, each in devices.items()}).astype(float)
        lines = [
            Purchase("Panel" if name == PLAIN_PANEL else name, _specification(device), own.to_dict())
            for name, device in devices.items()
            if len(own := prices[new["device"] == name])
        ]
        for mount, rows in new.groupby("mount"):
            heights = dict.fromkeys(f"{round(each, 1):g}" for each in rows["height_m"].agg(["min", "max"]))
            costs = (rows["cost"] - prices[rows.index]).round(9) + 0.0
            details = f"{' to '.join(heights)} m above the ground"
            lines.append(Purchase(f"{mount_name(mount)} mount", details, costs.to_dict()))
        return lines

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


def _outcome(count: int | None, cost: float, coverage: float) -> str:
    return f"{count:,} cost {money(cost)} and cover {coverage:.1%}"


def _specification(device: DeviceSummary) -> str:
    height_m, width_m = device.size_m
    size = f"{width_m:.2f} m wide, {height_m:.2f} m high"
    if device.elements is None:
        return f"Repeater, {size}, {device.gain_db:g} dB of gain; it needs power"
    rows, columns = device.elements
    return f"Reflecting panel, {size}, {columns} by {rows} elements"
