"""The panels and repeaters of a result: their names, their installation and their link budgets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pandas import DataFrame, Series

from risgeo.report.sections.coverage import CoverageSection
from risgeo.report.sections.terms import device_noun
from risgeo.report.wording import counted, listed, money
from risgeo.results.places import compass
from risgeo.results.summary.model import Summary
from risgeo.results.summary.parts import DeviceSummary
from risgeo.scenario.devices import PLAIN_PANEL
from risgeo.scenario.settings import Settings

Row = Mapping[str, Any]  # of a layer, with None for what is missing
Facts = list[tuple[str, str | None]]  # labels and values, with None where one does not apply


@dataclass(frozen=True)
class DeviceSection:
    """This section describes the panels and repeaters, which the layer `panels` lists."""

    summary: Summary
    settings: Settings
    panels: DataFrame
    coverage: CoverageSection

    @property
    def has_catalogue(self) -> bool:
        """Tell whether the plan could choose among named devices."""
        return any(each.name != PLAIN_PANEL for each in self.summary.fed_devices)

    @property
    def are_offered(self) -> bool:
        """Tell whether panels or repeaters could be chosen. A design's catalogue may hold stations alone."""
        settings = self.settings
        return bool(settings.devices) or not (self.summary.is_design and settings.design.catalogue)

    @cached_property
    def specifications(self) -> dict[str, DeviceSummary]:
        """Return the devices by name. The plain panel comes first, even if the summary does not list it."""
        plain = DeviceSummary(
            name=PLAIN_PANEL,
            kind="ris",
            price=1.0,
            elements=self.summary.radio.panel_elements,
            size_m=self.summary.radio.panel_size_m,
            field_of_view_deg=self.settings.radio.field_of_view_deg,
            count=0 if self.summary.fed_devices else self.summary.panels,
        )
        return {each.name: each for each in [plain, *self.summary.fed_devices]}

    @property
    def noun(self) -> str:
        """Name what the plan places: a panel, a repeater, or a device if it has both."""
        return device_noun(self.summary)

    @cached_property
    def kinds(self) -> Series:
        """Call each row of the layer a "panel" or a "repeater"."""
        repeaters = [each.name for each in self.summary.fed_devices if each.kind == "repeater"]
        names = self.panels.reindex(columns=["device"])["device"]
        return names.isin(repeaters).map({True: "repeater", False: "panel"})

    @property
    def counts(self) -> str:
        """Count the devices of a catalogue, as in "2 x large, 1 x repeater"."""
        return tally(self.summary.fed_devices) if self.has_catalogue else ""

    def count_of(self, panels: DataFrame, adjective: str = "", others: Sequence[str] = ()) -> str:
        """Count some rows of the layer after some `others`, as in "3 new panels and 1 new repeater"."""
        counts = self.kinds[panels.index].value_counts().sort_index()
        texts = [*others, *(counted(count, f"{adjective} {kind}".strip()) for kind, count in counts.items())]
        return listed(texts) if texts else ""

    def of_cells(self, cells: DataFrame) -> list[str]:
        """Count each cell's devices, as in "2 panels and 1 repeater (1 existing)"."""
        kinds, texts = self.kinds, []
        counts = kinds.groupby([self.panels["station_id"], kinds]).size().to_dict()
        for cell in cells[["station_id", "panels", "panels_new"]].itertuples():
            own = {kind: counts.get((cell.station_id, kind)) for kind in ("panel", "repeater")}
            text = " and ".join(counted(count, kind) for kind, count in own.items() if count)
            if existing := cell.panels - cell.panels_new:
                text += f" ({existing:,} existing)"
            texts.append(text or f"No {self.noun}")
        return texts

    def installation(self, panel: Row) -> Facts:
        """List where and how one device is mounted, and what it serves."""
        height_m, width_m = self.specifications[panel.get("device", PLAIN_PANEL)].size_m
        name = panel["device"] if self.has_catalogue else "Panel"
        is_bought = self.summary.materials and not panel["existing"]
        return [
            *self.mounting(panel),
            ("Faces", facing(panel["azimuth_deg"])),
            ("Donor antenna", facing(panel.get("donor_azimuth_deg"))),
            ("Device", f"{name}, {width_m:.2f} \N{MULTIPLICATION SIGN} {height_m:.2f} m"),
            ("Cost with mount", money(panel["cost"], self.summary.cost.currency) if is_bought else None),
            self.coverage.served(panel["people_served"]),
            ("Sturdiness", shown(panel.get("gain_kept_p5"), "keeps {:.0%} of its gain")),
            self.build_step(panel),
        ]

    def mounting(self, node: Row) -> Facts:
        """List where a device or a station is mounted."""
        return [
            ("Mount", host(node) if is_mount_known(node) else None),
            ("Lat, lon", f"{node['geometry'].y:.6f}, {node['geometry'].x:.6f}"),
            ("Height", f"{node['height_m']:.1f} m above the ground"),
            ("Ground", shown(node.get("ground_elevation_m"), "{:.1f} m above the sea")),
        ]

    def build_step(self, node: Row) -> tuple[str, str | None]:
        """Return the fact of when a new device or station of a design is built."""
        step, curve = node.get("build_order"), self.summary.cost_curve or ()
        return "Order of building", f"step {step:,} of {len(curve) - 1:,}" if step else None

    def link_budget(self, panel: Row) -> Facts:
        """List the link budget from the station through one device to its median user."""

        def hop(name: str) -> str | None:
            return shown(panel[f"{name}_m"], f"{{:.0f}} m at {panel[f'{name}_angle_deg'] or 0:.0f}°")

        is_repeater, radio = panel.get("donor_azimuth_deg") is not None, self.summary.radio
        feeder = f"station {panel['station_id']}" if self.summary.is_design else "the station"
        return [
            (f"From {feeder}", hop("feed")),
            ("To its median user", hop("access")),
            ("Radiated power (EIRP)", f"{self.eirp_dbm(panel):.1f} dBm"),
            ("Path loss less gain" if is_repeater else "Path loss", shown(self.path_loss_db(panel))),
            ("Of that, trees on the feed", shown(panel.get("feed_trees_db") or None)),
            ("Loss in the panel", None if is_repeater else shown(_panel_loss_db(panel))),
            ("The user's gain", shown(self.settings.radio.user_gain_db or None)),
            ("Noise", f"{radio.noise_dbm:.1f} dBm"),
            ("Signal over noise (SNR)", shown(panel["snr_db"])),
            ("Over the direct path", shown(panel["snr_gain_db"])),
        ]

    def eirp_dbm(self, panel: Row) -> float:
        """Return the radiated power of the station that feeds a device."""
        return float(panel.get("eirp_dbm", self.summary.radio.eirp_dbm))

    def path_loss_db(self, panel: Row) -> float | None:
        """Return the path loss to 0.1 dB, or None for a panel that serves nobody.

        As the largest line, it takes up the rounding of the others, so the budget gives the SNR as shown.
        """
        if panel["path_loss_db"] is None or panel["snr_db"] is None:
            return None
        gains = self.eirp_dbm(panel), self.settings.radio.user_gain_db
        others = [*gains, -_panel_loss_db(panel), -self.summary.radio.noise_dbm, -panel["snr_db"]]
        return float(round(panel["path_loss_db"] + sum(round(float(each), 1) - each for each in others), 1))


def rows(layer: DataFrame) -> list[dict[str, Any]]:
    """Return a layer's rows, with None for what is missing."""
    table = DataFrame(layer).astype(object)
    return table.where(table.notna(), None).to_dict("records")


def tally(kinds: Iterable[DeviceSummary]) -> str:
    """Count the kinds of a catalogue that are used, as in "2 x large, 1 x repeater"."""
    return ", ".join(f"{each.count:,} \N{MULTIPLICATION SIGN} {each.name}" for each in kinds if each.count)


def mount_name(mount: str) -> str:
    """Name a kind of mount."""
    return {"facade": "Facade", "roof": "Roof edge", "pole": "Pole"}.get(mount, "Free-standing")


def is_mount_known(node: Row) -> bool:
    """Tell whether a row names a real mount. A station that stands is `free` if its list names none."""
    return not ("power_dbm" in node and node["existing"] and node["mount"] == "free")


def host(site: Row) -> str:
    """Name a site's mount, and its host building unless the site's place has named it."""
    name = site.get("carrier_name")
    is_news = isinstance(name, str) and name and not site["place"].startswith(name)
    return mount_name(site["mount"]) + (f" · {name}" if is_news else "")


def _panel_loss_db(panel: Row) -> float:
    return float((panel["reflection_loss_db"] or 0) + (panel["quantisation_loss_db"] or 0))


def facing(azimuth_deg: float | None) -> str | None:
    """Give an azimuth with its point of the compass, if there is one."""
    return None if azimuth_deg is None else f"{azimuth_deg:.0f}°, {compass(azimuth_deg)}"


def shown(value: float | None, pattern: str = "{:.1f} dB") -> str | None:
    """Format a value, if there is one."""
    return None if value is None else pattern.format(value)
