"""This module lists what a client has to order, for the maps and the report."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pandas import DataFrame, Series

from risgeo.report import wording
from risgeo.scenario.devices import PLAIN_PANEL


@dataclass(frozen=True)
class Purchase:
    """One line of the list holds one device, or one kind of mount."""

    item: str
    details: str
    costs: dict[int, float]  # by the id of the panel that needs it

    @property
    def each(self) -> str:
        """Give the unit price, or its range where a mount's cost differs from one building to the next."""
        ends = min(self.costs.values()), max(self.costs.values())
        return " to ".join(dict.fromkeys(map(wording.money, ends)))

    @property
    def total(self) -> float:
        """Add up the line."""
        return math.fsum(self.costs.values())


def purchases(summary: Mapping[str, Any], panels: DataFrame) -> list[Purchase]:
    """List the new devices, and then their mounts. A result of format 1 has plain panels and no prices."""
    radio = summary["radio"]
    plain: dict[str, Any] = {"name": PLAIN_PANEL, "kind": "ris", "price": 1.0}
    plain |= {"size_m": radio["panel_size_m"], "elements": radio["panel_elements"]}
    devices: dict[str, Any] = {each["name"]: each for each in [plain, *summary.get("devices", ())]}
    new = DataFrame(panels[~panels["existing"].astype(bool)]).set_index("id")
    if "device" not in new:
        new = new.assign(device=PLAIN_PANEL, cost=1.0)
    prices = new["device"].map({name: each["price"] for name, each in devices.items()}).astype(float)
    lines = [
        Purchase("Panel" if name == PLAIN_PANEL else name, _specification(device), _by_id(own))
        for name, device in devices.items()
        if len(own := prices[new["device"] == name])
    ]
    for mount, rows in new.groupby("mount"):
        heights = dict.fromkeys(f"{round(each, 1):g}" for each in rows["height_m"].agg(["min", "max"]))
        item = f"{wording.MOUNTS.get(str(mount), 'Free-standing')} mount"
        costs = (rows["cost"] - prices[rows.index]).round(9) + 0.0
        lines.append(Purchase(item, f"{' to '.join(heights)} m above the ground", _by_id(costs)))
    return lines


def _by_id(costs: Series) -> dict[int, float]:
    return dict(zip(costs.index.tolist(), costs.tolist(), strict=True))


def _specification(device: Mapping[str, Any]) -> str:
    height_m, width_m = device["size_m"]
    size = f"{width_m:.2f} m wide, {height_m:.2f} m high"
    if device["kind"] == "repeater":
        return f"Repeater, {size}, {device['gain_db']:g} dB of gain; it needs power"
    rows, columns = device["elements"]
    return f"Reflecting panel, {size}, {columns} by {rows} elements"
