"""The kinds of device in a plan, and what each costs where it hangs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from risgeo.coverage.repeaters import Repeater
from risgeo.model.nodes import Nodes
from risgeo.model.scene import Scene
from risgeo.scenario.devices import PLAIN_PANEL, REPEATER, Costs, Device
from risgeo.scenario.radio import Radio
from risgeo.support.arrays import Floats


@dataclass(frozen=True)
class DeviceSpec:
    """The specification of a panel or a repeater, with its price."""

    name: str
    price: float
    radio: Radio  # the radio settings, with this device as their panel
    repeater: Repeater | None = None

    @property
    def size_m(self) -> tuple[float, float]:
        """The device's height and width."""
        return (self.repeater.size_m, self.repeater.size_m) if self.repeater else self.radio.panel_size_m

    @property
    def feed_view_deg(self) -> float | None:
        """The field of view in which the station must lie. A repeater aims an antenna at it, and has none."""
        return None if self.repeater else self.radio.field_of_view_deg


def specs_of(radio: Radio, devices: Sequence[Device]) -> tuple[DeviceSpec, ...]:
    """Return the panel of [radio], and then a catalogue's devices, which replace it for new sites."""
    is_taken = any(device.name == PLAIN_PANEL for device in devices)
    specs = [DeviceSpec(f"{PLAIN_PANEL} of [radio]" if is_taken else PLAIN_PANEL, 1.0, radio)]
    for device in devices:
        own = REPEATER | device.model_dump(include=set(REPEATER), exclude_none=True)
        repeater = Repeater(**own) if device.kind == "repeater" else None
        specs.append(DeviceSpec(device.name, device.price, device.radio(radio), repeater))
    return tuple(specs)


def priced(sites: Nodes, scene: Scene, specs: Sequence[DeviceSpec], costs: Costs) -> Nodes:
    """Return the sites with their cost: the device's price, plus the host's own cost or the mount's."""
    prices = np.array([spec.price for spec in specs])[sites.device]
    return replace(sites, cost=(prices + mounting_costs(sites, scene, costs)).round(9))


def mounting_costs(sites: Nodes, scene: Scene, costs: Costs) -> Floats:
    """Return the cost of each site's host, or else that of its kind of mount."""
    mounting = np.zeros(len(sites))
    for mount in ("facade", "roof", "pole", "free"):
        mounting[sites.mount == mount] = getattr(costs, mount)
    for table, is_on in ((scene.poles, sites.mount == "pole"), (scene.footprints, sites.mount != "pole")):
        if "cost" in table:
            own = table.set_index("id")["cost"].reindex(sites.obstacle_id).to_numpy(float)
            mounting = np.where(is_on & ~np.isnan(own), own, mounting)
    return mounting
