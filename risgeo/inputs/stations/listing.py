"""Finding and parsing the columns of a station list."""

import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.inputs.account import Account, listed
from risgeo.inputs.buildings.height_columns import check_heights
from risgeo.inputs.stations.antenna_paths import antenna_path
from risgeo.inputs.tables import columns, matcher, measures, roles, units
from risgeo.inputs.tables.numbers import is_missing
from risgeo.scenario.settings import NetworkSettings, Settings
from risgeo.support.arrays import Bools

_USUAL_HEIGHT_M = 65.0  # A list whose median is higher may be in feet.


class StationColumn:
    """An optional column of a station list, as text."""

    def __init__(
        self, table: GeoDataFrame, role: matcher.Role, options: NetworkSettings, account: Account
    ) -> None:
        self._table, self._role, self._account = table, role, account
        self._setting = f"network.{role.purpose}_column"
        self._chosen = getattr(options, f"{role.purpose}_column")
        self.name = matcher.pick(table, role, account, self._chosen, self._setting, "The stations have")
        written = columns.with_units(table, self.name) if self.name else [""] * len(table)
        self.texts = ["" if is_missing(text) else text for text in written]

    def assume(self, is_on: Bools, assumption: str, always: bool = False, holding: str = "") -> None:
        """Warn of the rows on the air without a value.

        `assumption` says what they get. `holding` says what a column must hold, if the role's name is vague.
        """
        rows = self._table[is_on & [not text for text in self.texts]]
        rows = rows[[]] if self._chosen else rows
        assumption = f"Stations without {assumption}: {len(rows)}."
        role = replace(self._role, purpose=holding) if holding else self._role
        matcher.assume(rows, role, self._account, assumption, f"set {self._setting}", always)

    def refusal(self, n: int, expected: str) -> InputError:
        return InputError(f"{self.name} is {self.texts[n]!r}. Write {expected}, or leave it empty.")

    def length_m(self, n: int, default_m: float) -> float:
        """Parse row n as a length in metres. An empty cell gives the default."""
        if not (text := self.texts[n]):
            return default_m
        if re.match(r"[1-9]\d{0,2},\d{3}(?!\d)", text):
            raise InputError(
                f"{self.name} is {text!r}, whose comma may mark thousands or decimals. Write it without one."
            )
        length_m = measures.parse_length_m(text, units.length_unit_m(self.name) or 1)
        if math.isnan(length_m) or ";" in text:
            raise self.refusal(n, "one length above 0")
        return length_m

    def azimuth_deg(self, n: int, default_deg: float | None) -> float | None:
        """Parse row n as an azimuth. An empty cell gives the default, and "omni" gives None."""
        if (text := self.texts[n]).lower() in ("", "omni"):
            return None if text else default_deg
        return measures.azimuth_deg(text, self.name, str(self.name))


class StationColumns:
    """All columns of a station list, entered in the account. Antenna files are looked for in `folder`."""

    def __init__(
        self,
        table: GeoDataFrame,
        folder: Path,
        options: NetworkSettings,
        account: Account,
        has_radii: bool = True,
    ) -> None:
        self.heights = StationColumn(table, roles.ANTENNA_HEIGHT, options, account)
        self.azimuths = StationColumn(table, roles.AZIMUTH, options, account)
        of_radii = options if has_radii else options.model_copy(update={"radius_column": "none"})
        self.radii = StationColumn(table, roles.CELL_RADIUS, of_radii, account)
        check_heights(table, self.heights.name, "Stations", account, _USUAL_HEIGHT_M)
        self.ids = _station_ids(table, options.id_column, self.azimuths, account)
        equipment = table if options.listed_equipment else table[[]]
        self.tilts = StationColumn(equipment, roles.TILT, options, account)
        self.powers = StationColumn(equipment, roles.POWER, options, account)
        self.antennas = StationColumn(equipment, roles.ANTENNA, options, account)
        self._folder, self._has_bare_power, self._unknown = folder, False, list[str]()

    def equipment(self, n: int) -> tuple[tuple[str, Any], ...]:
        """Return the tilt, power and antenna that row n gives, as pairs of a setting and its value."""
        own = dict[str, Any]()
        if text := self.tilts.texts[n]:
            own["station.tilt_deg"] = measures.angle_deg(text, self.tilts.name)
            if not abs(own["station.tilt_deg"]) <= 90:
                raise self.tilts.refusal(n, "degrees downward, up to 90")
        if text := self.powers.texts[n]:
            own["radio.power_dbm"], has_unit = measures.power_dbm(text, self.powers.name)
            self._has_bare_power |= not has_unit
            if not -50 <= own["radio.power_dbm"] <= 100:
                raise self.powers.refusal(n, "the power in dBm, from -50 to 100")
        if path := antenna_path(text := self.antennas.texts[n], self._folder):
            own["station.antenna"] = path
        elif text:
            self._unknown.append(text)
        return tuple(own.items())

    def warn_of_equipment(self, notes: list[str]) -> None:
        """Add the warnings on the rows whose equipment was read."""
        if self._has_bare_power:
            notes.append(
                f"The column {self.powers.name} has no unit, and is read as dBm. "
                "Name it power_dbm or power_w."
            )
        if self._unknown:
            notes.append(
                f"Stations whose {self.antennas.name} names no antenna file (MSI or NSMA) get the default "
                f"pattern: {len(self._unknown)}, such as {self._unknown[0]!r}. Put that file beside the list."
            )


class KindColumns:
    """The columns that only a design reads. Its own stations.geojson has them all."""

    def __init__(self, table: GeoDataFrame, settings: Settings, account: Account) -> None:
        named, known = (
            columns.labels(table, ["device"]),
            {_folded(each.name): each for each in settings.station_kinds},
        )
        self.kinds = [known.get(_folded(name)) for name in named]
        self.is_proposed = [
            text.lower() in ("false", "0", "no") for text in columns.labels(table, ["existing"])
        ]
        self._beams = columns.labels(table, ["beamwidth_deg"])
        # Where a design wrote the list, an empty azimuth is that of a station which sends all round.
        self.states_omni = all(columns.find_column(table, [name]) for name in ("device", "existing"))
        account.use(columns.find_column(table, ["device"]), "device")
        account.use(columns.find_column(table, ["beamwidth_deg"]), "beam width")
        if unknown := sorted({name for name in named if not (_folded(name) in known or is_missing(name))}):
            account.notes.append(
                "Stations whose device is in no catalogue count as the station of [radio]: "
                f"{listed(unknown)}. Give their catalogue as --devices."
            )

    def beam(self, n: int) -> dict[str, Any]:
        """Return the beam width that row n gives, as a setting."""
        if is_missing(text := self._beams[n]):
            return {}
        if not 1 <= (width_deg := measures.angle_deg(text, "beamwidth_deg")) <= 360:
            raise InputError(f"beamwidth_deg is {text!r}. Write degrees from 1 to 360, or leave it empty.")
        return {"station.beamwidth_deg": width_deg}


def _folded(name: str) -> str:
    return " ".join(name.split()).casefold()


def _station_ids(
    table: GeoDataFrame, chosen: str | None, azimuths: StationColumn, account: Account
) -> list[str]:
    """Return ids from the first column that tells the stations apart, else from site and sector.

    Sectors that share an id are told apart by their azimuths.
    """
    if chosen:
        groups = [[columns.require_column(table, chosen, "The stations have", "network.id_column")]]
    else:
        groups = _id_columns(table, exact=True) + _id_columns(table, account.exact_names)
    rows = {tuple(group): zip(*(columns.labels(table, [c]) for c in group), strict=True) for group in groups}
    options = {used: ["-".join(filter(None, row)) for row in own] for used, own in rows.items()}
    options = {used: ids for used, ids in options.items() if any(ids)} or {(): [""] * len(table)}
    n_shared = {used: sum(n for n in Counter(ids).values() if n > 1) for used, ids in options.items()}
    distinct = (used for used, ids in options.items() if 2 * n_shared[used] <= len(ids))
    ids = options[used := next(distinct, next(iter(options)))]
    if len(set(ids)) < len(ids):  # A column such as Transmitter may name the sectors of a site.
        own = (each for each in options if len(each) == 1 and not roles.STATION_ID.fits(each[0], exact=True))
        ids = options[used := next((each for each in own if table[each[0]].is_unique), used)]
    for name in used:
        account.use(name, "id")
    if count := ids.count(""):
        advice = "" if used else " Name their column with network.id_column."
        account.notes.append(f"Stations without an id are named by their place in the list: {count}.{advice}")
    n_sectors = Counter(text for text, _ in set(zip(ids, azimuths.texts, strict=True)))
    return [
        f"{text}-{azimuth or 'omni'}" if text and n_sectors[text] > 1 else text or columns.place(table, n)
        for n, (text, azimuth) in enumerate(zip(ids, azimuths.texts, strict=True))
    ]


def _id_columns(table: GeoDataFrame, exact: bool) -> list[list[str]]:
    """Return each column that may hold ids, and then the pair of site and sector."""
    single = [
        [column]
        for column in matcher.find(table, roles.STATION_ID, exact=exact)
        if roles.STATION_ID.fits(column, exact=True) or table[column].is_unique
    ]
    pair = (matcher.first(table, role, exact=exact) for role in (roles.SITE, roles.SECTOR))
    return [*single, list(filter(None, pair))]
