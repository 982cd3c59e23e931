"""The columns of a station list that say what each station sends with: tilt, power and antenna."""

import math
import re
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.gis import columns
from risgeo.gis.account import Account
from risgeo.gis.city.listing import Column
from risgeo.gis.measures import angle_deg
from risgeo.gis.numbers import parse_number
from risgeo.scenario.settings import Network

_TILT = ("tilt_deg", "tilt", "downtilt_deg", "downtilt", "bs_tilt_deg", "mechanical_tilt", "mech_tilt")
_POWER = tuple(
    name + unit for unit in ("_dbm", "_dbw", "_w", "_kw", "_mw", "") for name in ("power", "tx_power")
)
_ANTENNA = ("antenna", "antenna_file", "antenna_pattern")
_TO_DBM = {"dbm": 0, "dbw": 30, "mw": 0, "w": 30, "kw": 60}
_SUFFIXES = (".msi", ".pln")


class EquipmentColumns:
    """Antenna files are found from `folder`."""

    def __init__(self, table: GeoDataFrame, folder: Path, options: Network, account: Account) -> None:
        found = [
            Column(table, purpose, names, getattr(options, f"{purpose}_column"), account)
            for purpose, names in (("tilt", _TILT), ("power", _POWER), ("antenna", _ANTENNA))
        ]
        self.names = [each.name for each in found]
        self._tilts, self._powers, self._antennas = (each.texts for each in found)
        self._folder, self._bare, self._unknown = folder, 0, list[str]()

    def of(self, n: int) -> tuple[tuple[str, Any], ...]:
        """The settings that row n gives."""
        own = {
            "station.tilt_deg": self._tilt_deg(self._tilts[n]),
            "radio.power_dbm": self._power_dbm(self._powers[n]),
            "station.antenna": self._antenna(self._antennas[n]),
        }
        return tuple((key, value) for key, value in own.items() if value is not None)

    def notes(self) -> list[str]:
        """On the rows that were read."""
        notes = []
        if self._bare:
            notes.append(
                f"The column {self.names[1]} has no unit, and is read as dBm. Name it power_dbm or power_w."
            )
        if self._unknown:
            notes.append(
                f"Stations whose {self.names[2]} names no .msi or .pln file get the default pattern: "
                f"{len(self._unknown)}, such as {self._unknown[0]!r}. Put that file beside the list."
            )
        return notes

    def _tilt_deg(self, text: str) -> float | None:
        if text and not abs(degrees := angle_deg(text, self.names[0])) <= 90:
            raise InputError(
                f"{self.names[0]} is {text!r}. Write degrees downward, up to 90, or leave it empty."
            )
        return degrees if text else None

    def _power_dbm(self, text: str) -> float | None:
        if not text:
            return None
        written = re.fullmatch(r"(.*?)\s*(db[mw]|[km]?w)?", text.lower(), re.DOTALL)
        named = re.search(r"(?<=[\W_r])(db[mw]|[km]?w)(atts?)?\W*$", str(self.names[1]).lower())
        assert written
        unit, value = written[2] or (named and named[1]), parse_number(written[1], None)
        self._bare += not unit
        level_db = value if "db" in (unit or "dbm") else 10 * math.log10(value) if value > 0 else math.nan
        dbm = level_db + _TO_DBM[unit or "dbm"]
        if not -50 <= dbm <= 100:
            raise InputError(
                f"{self.names[1]} is {text!r}. Write the power in dBm, from -50 to 100, or leave it empty."
            )
        return dbm

    def _antenna(self, text: str) -> Path | None:
        if (path := antenna_path(text, self._folder)) is None and text:
            self._unknown.append(text)
        return path


def antenna_path(text: str, folder: Path) -> Path | None:
    """A file's name, or a model's whose file lies in `folder`. None for other text."""
    try:
        for name in (text, text.replace("\\", "/"), *(text + suffix for suffix in _SUFFIXES)):
            if text and (folder / name).is_file():
                return (folder / name).resolve()
    except (OSError, ValueError):
        return None
    return folder.absolute() / text if text.lower().endswith(_SUFFIXES) else None


def with_whole_paths(stations: GeoDataFrame) -> GeoDataFrame:
    """A list from memory whose antennas are found from anywhere, so that a saved copy plans again."""
    if (name := columns.find_column(stations, _ANTENNA)) is None:
        return stations
    paths = [antenna_path(text, Path.cwd()) for text in columns.labels(stations, _ANTENNA)]
    whole = stations.copy()
    whole[name] = [str(path) if path else given for path, given in zip(paths, stations[name], strict=True)]
    return whole
