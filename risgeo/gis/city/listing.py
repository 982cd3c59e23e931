"""The columns of a station list: which is which, and what each row says."""

import math
import re
from collections import Counter

from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.gis import columns, measures, units
from risgeo.gis.account import Account
from risgeo.gis.lengths import parse_length_m
from risgeo.gis.numbers import is_missing

HEIGHT = (
    *("antenna_height_m", "antenna_height", "antenna_height_ft", "bs_height_m", "bs_height"),
    *("ant_height", "height_agl", "mast_height", "hauteur_antenne", "antennenhöhe", "altura_antena"),
    *columns.HEIGHT,
)
RADIUS = (*columns.RADIUS, "cell_radius_m", "cell_radius", "radius_km", "radius_ft")
_SITE = ("site_id", "site", "station_id", "station", "id", "site_name", "name")
_SECTOR = ("sector_id", "sector", "cell_id", "cell")
_REUSED = {"pci", "physical", "psc", "bsic"}  # codes on the air, which distant cells share


class Column:
    """An optional column, as text. `chosen` is the value of the setting that names it."""

    def __init__(
        self, table: GeoDataFrame, purpose: str, names: tuple[str, ...], chosen: str | None, account: Account
    ) -> None:
        setting = f"network.{purpose}_column"
        if chosen:
            self.name: str | None = columns.require_column(table, chosen, "The stations have", setting)
            account.use(self.name, purpose)
        else:
            self.name = columns.use_measure(table, names, purpose, account, setting)
        written = columns.labels(table, [self.name] if self.name else [])
        self.texts = ["" if is_missing(text) else text for text in written]

    def length_m(self, n: int, default_m: float) -> float:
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
        if (text := self.texts[n]).lower() in ("", "omni"):
            return None if text else default_deg
        return measures.azimuth_deg(text, self.name, str(self.name))


def question_heights(table: GeoDataFrame, heights: Column, account: Account) -> None:
    advice = ", or set network.height_column to another"
    measures.question_heights(table, heights.name, "Stations", advice, account)


def station_ids(table: GeoDataFrame, chosen: str | None, azimuths: Column, account: Account) -> list[str]:
    """From the first column of ids that tells the stations apart, else from site and sector together.

    Sectors that share an id are told apart by their azimuths.
    """
    names = (
        [columns.require_column(table, chosen, "The stations have", "network.id_column")]
        if chosen
        else [
            name
            for name in columns.matching(table, columns.STATION_IDS)
            if not _REUSED & {*units.words(name)}
        ]
    )
    options: dict[tuple[str, ...], list[str]] = {(name,): columns.labels(table, [name]) for name in names}
    if not chosen and (
        pair := tuple(filter(None, (columns.find_column(table, each) for each in (_SITE, _SECTOR))))
    ):
        options[pair] = [
            "-".join(filter(None, row))
            for row in zip(*(columns.labels(table, [name]) for name in pair), strict=True)
        ]
    options = {used: ids for used, ids in options.items() if any(ids)} or {(): [""] * len(table)}
    distinct = (
        used
        for used, ids in options.items()
        if 2 * sum(n for n in Counter(ids).values() if n > 1) <= len(ids)
    )
    ids = options[used := next(distinct, next(iter(options)))]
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
