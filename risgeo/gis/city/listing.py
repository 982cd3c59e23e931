"""The columns of a station list: which is which, and what each row says."""

import math
import re
from collections import Counter

from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.gis import columns
from risgeo.gis.account import Account
from risgeo.gis.lengths import FOOT_M, parse_length_m
from risgeo.gis.numbers import parse_number

HEIGHT = (
    *("antenna_height_m", "antenna_height", "antenna_height_ft", "bs_height_m", "bs_height"),
    *("ant_height", "height_agl", "mast_height", "hauteur_antenne", "antennenhöhe", "altura_antena"),
    *columns.HEIGHT,
)
AZIMUTH = ("azimuth_deg", "azimuth", "azimut", "azimute", "bearing", "antenna_azimuth", "ant_azimuth")
RADIUS = (*columns.RADIUS, "cell_radius_m", "cell_radius", "radius_km", "radius_ft")
_SITE = ("site_id", "site", "station_id", "station", "id", "site_name", "name")
_SECTOR = ("sector_id", "sector", "cell_id", "cell")
_ABOVE_SEA = re.compile(r"\b(a?msl|asl|sea level|absolute|ngf|nap)\b", re.IGNORECASE)


class Column:
    """An optional column, as text. `chosen` is the value of the setting that names it."""

    def __init__(
        self, table: GeoDataFrame, purpose: str, names: tuple[str, ...], chosen: str | None, account: Account
    ) -> None:
        setting = f"network.{purpose}_column"
        self.name = (
            columns.require_column(table, chosen, "The stations have", setting)
            if chosen
            else columns.find_column(table, names)
        )
        self.texts = columns.labels(table, [self.name] if self.name else [])
        rivals = [
            each for each in columns.matching(table, names) if each != self.name and table[each].notna().any()
        ]
        account.use(self.name, purpose, [] if chosen else rivals, setting)

    def length_m(self, n: int, default_m: float) -> float:
        if not self.texts[n]:
            return default_m
        is_km = re.search(r"km\W*$", str(self.name).lower())
        length_m = parse_length_m(
            self.texts[n], FOOT_M if columns.is_in_feet(self.name) else 1000 if is_km else 1
        )
        if math.isnan(length_m) or ";" in self.texts[n]:
            raise InputError(
                f"{self.name} is {self.texts[n]!r}. Write one length above 0, or leave it empty."
            )
        return length_m

    def azimuth_deg(self, n: int, default_deg: float | None) -> float | None:
        text = self.texts[n].lower()
        if text in ("", "omni"):
            return None if text else default_deg
        if not abs(degrees := parse_number(text.removesuffix("°"), None)) <= 360:
            raise InputError(
                f"{self.name} is {self.texts[n]!r}. Write degrees from north, up to 360, or leave it empty."
            )
        return degrees


def question_heights(table: GeoDataFrame, heights: Column, account: Account) -> None:
    """Registers say in a column of their own, or in the header, that a height is above the sea."""
    said = [each for each in table if re.search(r"(height|hgt)(type|ref|datum)", columns.plain_name(each))]
    account.use(said[0] if said else None, "what heights count from")
    texts = columns.labels(table, said[:1]) if said else [str(heights.name).replace("_", " ")] * len(table)
    if count := sum(
        bool(height and _ABOVE_SEA.search(text)) for height, text in zip(heights.texts, texts, strict=True)
    ):
        account.notes.append(
            f"Stations whose height is above the sea, as {said[0] if said else heights.name} says, "
            "but is read as "
            f"above the ground: {count}. Subtract the ground's, or set network.height_column to another."
        )


def station_ids(table: GeoDataFrame, chosen: str | None, azimuths: Column, account: Account) -> list[str]:
    """From the first column of ids that tells the stations apart, else from site and sector together.

    Sectors that share an id are told apart by their azimuths.
    """
    names = (
        [columns.require_column(table, chosen, "The stations have", "network.id_column")]
        if chosen
        else columns.matching(table, columns.STATION_IDS)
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
