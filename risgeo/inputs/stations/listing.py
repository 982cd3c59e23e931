"""Finding and parsing the columns of a station list."""

import math
import re
from collections import Counter
from dataclasses import replace

from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.tables import columns, matcher, measures, roles, units
from risgeo.inputs.tables.measures import parse_length_m
from risgeo.inputs.tables.numbers import is_missing
from risgeo.scenario.settings import NetworkSettings
from risgeo.support.arrays import Bools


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

    def length_m(self, n: int, default_m: float) -> float:
        """Parse row n as a length in metres. An empty cell gives the default."""
        if not (text := self.texts[n]):
            return default_m
        if re.match(r"[1-9]\d{0,2},\d{3}(?!\d)", text):
            raise InputError(
                f"{self.name} is {text!r}, whose comma may mark thousands or decimals. Write it without one."
            )
        length_m = parse_length_m(text, units.length_unit_m(self.name) or 1)
        if math.isnan(length_m) or ";" in text:
            raise InputError(f"{self.name} is {text!r}. Write one length above 0, or leave it empty.")
        return length_m

    def azimuth_deg(self, n: int, default_deg: float | None) -> float | None:
        """Parse row n as an azimuth. An empty cell gives the default, and "omni" gives None."""
        if (text := self.texts[n]).lower() in ("", "omni"):
            return None if text else default_deg
        return measures.azimuth_deg(text, self.name, str(self.name))


def station_ids(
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
