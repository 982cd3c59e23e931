"""The stations of a design: their names, their installation and what they serve."""

from dataclasses import dataclass
from functools import cached_property

from pandas import DataFrame

from risgeo.report.sections.devices import DeviceSection, Facts, Row, facing, shown, tally
from risgeo.report.sections.terms import counts_homes
from risgeo.report.wording import counted, first_few, money
from risgeo.results.summary.model import Summary
from risgeo.results.summary.parts import DeviceSummary
from risgeo.scenario.devices import PLAIN_STATION

_NAMED_DEVICES = 8  # that one station feeds
_PIN_LETTERS = 4


@dataclass(frozen=True)
class StationSection:
    """This section describes the layer `stations`. Only a design has it; otherwise `table` is empty."""

    summary: Summary
    table: DataFrame
    devices: DeviceSection

    @cached_property
    def specifications(self) -> dict[str, DeviceSummary]:
        """Return the kinds of station that could be built, by name."""
        return {each.name: each for each in self.summary.devices if each.kind == "station"}

    @cached_property
    def pins(self) -> dict[str, str]:
        """Return the label of each station on a printed map: its id, or E1, E2... if some are too long."""
        ids = list(self.table.get("id", []))
        standing = [id_ for id_, stands in zip(ids, self.table.get("existing", []), strict=True) if stands]
        pins = {id_: id_ for id_ in ids}
        if any(len(id_) > _PIN_LETTERS for id_ in standing):
            pins |= {id_: f"E{number}" for number, id_ in enumerate(standing, 1)}
        return pins

    def name(self, id_: str) -> str:
        """Give a station's id, with the label of its pin if that differs."""
        return id_ if self.pins[id_] == id_ else f"{self.pins[id_]}: {id_}"

    @property
    def counts(self) -> str:
        """Count the new stations of a catalogue, as in "3 x small cell"."""
        return "" if PLAIN_STATION in self.specifications else tally(self.specifications.values())

    def installation(self, station: Row) -> Facts:
        """List where and how one station is mounted, and what it costs."""
        cost = None if station["existing"] else money(station["cost"], self.summary.cost.currency)
        fibre_m = None if station["existing"] else station.get("fibre_m")
        return [
            *self.devices.mounting(station),
            ("Faces", facing(station["azimuth_deg"]) or "All round"),
            ("Beamwidth", shown(station.get("beamwidth_deg"), "{:g}°")),
            ("Downtilt", shown(station.get("tilt_deg") or None, "{:g}°")),
            ("Device", None if station["device"] == PLAIN_STATION else station["device"]),
            ("Power", shown(station.get("power_dbm"), "{:.1f} dBm")),
            ("New fibre", shown(fibre_m, "{:,.0f} m")),
            ("Cost with mount and fibre" if fibre_m else "Cost with mount", cost),
        ]

    def service(self, station: Row) -> Facts:
        """List what one station serves, with the devices that it feeds, and when it is built."""
        fed = self._fed_by(station)
        numbers = first_few(list(map(str, fed["id"])), _NAMED_DEVICES)
        share = station["people_served"] / self.summary.people.outdoors
        return [
            self.devices.coverage.served(station["people_served"]),
            (
                f"Share of all {'homes' if counts_homes(self.summary) else 'demand'}",
                f"{share:.1%}" if share >= 0.01 else f"{share:.2%}",
            ),
            ("Feeds", f"{self.devices.count_of(fed)}: no. {numbers}" if len(fed) else None),
            self.devices.build_step(station),
        ]

    def loss(self, station: Row) -> str:
        """Say what the design loses without one station and the devices that it feeds."""
        fed = self._fed_by(station)
        what = f"it and the {self.devices.count_of(fed)} that it feeds" if len(fed) else "it"
        if len(fed) == 1:
            what = what.replace("the 1 ", "the ")
        return self.devices.coverage.loss(station["coverage_share"], what)

    def count_of(self, stations: DataFrame, panels: DataFrame, adjective: str = "") -> str:
        """Count some rows of both layers, as in "2 stations, 3 panels and 1 repeater"."""
        own = [counted(len(stations), f"{adjective} station".strip())] if len(stations) else []
        return self.devices.count_of(panels, adjective, own)

    def _fed_by(self, station: Row) -> DataFrame:
        return self.devices.panels[self.devices.panels["station_id"] == station["id"]]
