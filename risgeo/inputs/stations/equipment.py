"""Reading each station's tilt, power and antenna from a station list."""

from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.stations.listing import StationColumn
from risgeo.inputs.tables import columns, matcher, roles
from risgeo.inputs.tables.measures import angle_deg, power_dbm
from risgeo.scenario.settings import NetworkSettings

_SUFFIXES = (".msi", ".pln", ".adf", ".nsma", ".zip")


class EquipmentColumns:
    """The tilt, power and antenna columns of a list. Antenna files are looked for in `folder`."""

    def __init__(self, table: GeoDataFrame, folder: Path, options: NetworkSettings, account: Account) -> None:
        wanted = roles.TILT, roles.POWER, roles.ANTENNA
        self.columns = found = [StationColumn(table, role, options, account) for role in wanted]
        self.names = [each.name for each in found]
        self._tilts, self._powers, self._antennas = (each.texts for each in found)
        self._folder, self._bare, self._unknown = folder, 0, list[str]()

    def of(self, n: int) -> tuple[tuple[str, Any], ...]:
        """Return the settings that row n gives, as pairs of key and value."""
        own = {
            "station.tilt_deg": self._tilt_deg(self._tilts[n]),
            "radio.power_dbm": self._power_dbm(self._powers[n]),
            "station.antenna": self._antenna(self._antennas[n]),
        }
        return tuple((key, value) for key, value in own.items() if value is not None)

    def notes(self) -> list[str]:
        """Return the warnings on the rows that were read."""
        notes = []
        if self._bare:
            notes.append(
                f"The column {self.names[1]} has no unit, and is read as dBm. Name it power_dbm or power_w."
            )
        if self._unknown:
            notes.append(
                f"Stations whose {self.names[2]} names no antenna file (MSI or NSMA) get the default "
                f"pattern: {len(self._unknown)}, such as {self._unknown[0]!r}. Put that file beside the list."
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
        dbm, has_unit = power_dbm(text, self.names[1])
        self._bare += not has_unit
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
    """Return the pattern file that a cell names, by its path or by a model in `folder`, or None."""
    try:
        for name in (text, text.replace("\\", "/"), *(text + suffix for suffix in _SUFFIXES)):
            if text and (folder / name).is_file():
                return (folder / name).resolve()
    except (OSError, ValueError):
        return None
    return folder.absolute() / text if text.lower().endswith(_SUFFIXES) else None


def with_whole_paths(stations: GeoDataFrame) -> GeoDataFrame:
    """Make a list's antenna paths absolute, so that a saved copy plans again from anywhere."""
    if (name := matcher.first(stations, roles.ANTENNA)) is None:
        return stations
    paths = [antenna_path(text, Path.cwd()) for text in columns.labels(stations, [name])]
    whole = stations.copy()
    whole[name] = [str(path) if path else given for path, given in zip(paths, stations[name], strict=True)]
    return whole
