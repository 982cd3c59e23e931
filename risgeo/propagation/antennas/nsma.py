"""Antenna patterns in the NSMA format (WG16.99.050, or TIA/EIA-804-B), usually named .adf.

Each line is a field such as `MDGAIN:,17`, or an angle and a level. A file may hold cuts for several
frequencies and polarisations. Vertical angles grow upward, which is the opposite of MSI.
"""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from risgeo.errors import InputError
from risgeo.propagation.antennas.cuts import (
    DIPOLE_DBI,
    GAINS_DBI,
    NUMBER,
    Cut,
    PatternFile,
    by_degree,
    number,
    vertical_beam,
)
from risgeo.propagation.antennas.patterns import Measured

_FIELD = re.compile(r"([A-Z][A-Z0-9]{5})\s*:[\s,;]*(.*?)[\s,;]*", re.IGNORECASE)
_PLANES = {"H": "horizontal", "AZ": "horizontal", "V": "vertical", "EL": "vertical"}
_OVER_DBI = {"DBI": 0.0, "DBD": DIPOLE_DBI}
_WIDEST_GAP_DEG = 150.0  # an envelope lists only its corners
_LEAST_FIELD = 1e-5  # of the peak
_OFF_TILT_DEG = 1.5
_FIX = "Export it again in the NSMA or MSI (Planet) format."


@dataclass
class _Block:
    """One cut, with its levels as the file writes them."""

    plane: str | None
    frequency_hz: float | None
    polarisation: str = ""
    promised: float = 0
    points: Cut = field(default_factory=list)

    @property
    def is_copolar(self) -> bool:
        return len({each.strip() for each in self.polarisation.split("/")}) == 1


def is_nsma(text: str) -> bool:
    return bool(re.search(r"""(^|[\r\n])[ \t"]*(REVNUM|GUNITS|PATCUT)\s*:""", text, re.IGNORECASE))


def parse_nsma(text: str, path: Path, frequency_hz: float, notes: list[str]) -> PatternFile:
    """Read the co-polar cuts that lie nearest to `frequency_hz`. Messages name `path`."""
    header, blocks = _sections(text, path)
    gain_unit, _, level_unit = header.get("GUNITS", "").upper().replace(" ", "").partition("/")
    level_unit = level_unit or gain_unit
    if gain_unit not in _OVER_DBI or level_unit not in (*_OVER_DBI, "DBR", "LIN"):
        raise InputError(f"The antenna file {path} states no known units. Give it a line GUNITS:,DBI/DBR.")
    gain_dbi = _value(header.get("MDGAIN")) + _OVER_DBI[gain_unit]
    if not GAINS_DBI[0] <= gain_dbi <= GAINS_DBI[1]:
        raise InputError(f"The antenna file {path} states no usable gain. Give it a line such as MDGAIN:,17.")
    chosen = [_nearest(blocks, plane, frequency_hz, path) for plane in ("horizontal", "vertical")]
    levels_db = [_levels_db(block, level_unit, path) for block in chosen]
    peak_db = 0.0
    if level_unit in _OVER_DBI:  # the cuts hold the gain at their own frequency
        peak_db = max(map(max, levels_db))
        if abs(peak_db + _OVER_DBI[level_unit] - gain_dbi) > 3:
            notes.append(
                f"The cuts in {path.name} peak at {peak_db:g} {level_unit}, far from its MDGAIN. They are "
                f"read as relative to a gain of {gain_dbi:g} dBi. Check its GUNITS."
            )
        else:
            gain_dbi = peak_db + _OVER_DBI[level_unit]
    horizontal, upward = (
        by_degree(_losses(block, levels, peak_db), _WIDEST_GAP_DEG, str(block.plane), path, _FIX)
        for block, levels in zip(chosen, levels_db, strict=True)
    )
    pattern = Measured(gain_dbi, horizontal, (upward[0], *upward[:0:-1]))
    tilt_deg, down_deg = _value(header.get("ELTILT")), vertical_beam(pattern).peak_deg
    if tilt_deg > _OFF_TILT_DEG and abs(down_deg + tilt_deg) <= _OFF_TILT_DEG:
        notes.append(
            f"{path.name} states a downtilt of {tilt_deg:g}°, but its beam peaks {-down_deg:g}° above the "
            "horizon. Its vertical angles are taken to grow downward, against the NSMA format. Check that."
        )
        pattern = Measured(gain_dbi, horizontal, upward)
    middle_hz = (_value(header.get("LOWFRQ")) + _value(header.get("HGHFRQ"))) / 2 * 1e6
    stated_hz = chosen[0].frequency_hz or (middle_hz if middle_hz > 0 else None)
    return PatternFile("NSMA", header.get("MODNUM") or None, stated_hz, pattern)


def _value(text: str | None) -> float:
    """Return the first number of a field, which a tolerance may follow, or NaN."""
    text = re.sub(r"^(.*\..*?),.*", r"\1", text or "")
    return number(found[0]) if (found := re.match(NUMBER, text)) else math.nan


def _sections(text: str, path: Path) -> tuple[dict[str, str], list[_Block]]:
    """Return the first value of each field, and the cuts."""
    header, blocks, frequency_hz = dict[str, str](), list[_Block](), None
    for row, written in enumerate(re.split(r"\r\n?|\n", text), 1):
        line = written.partition("!")[0].replace('"', "").strip()
        if found := _FIELD.fullmatch(line):
            key, value = found[1].upper(), found[2]
            header.setdefault(key, value)
            if key == "ENDFIL":
                break
            if key == "PATFRE":
                frequency_hz = _value(value) * 1e6 if _value(value) > 0 else None
            elif key == "PATCUT":
                blocks.append(_Block(_PLANES.get(value.upper()), frequency_hz))
            elif key == "POLARI" and blocks:
                blocks[-1].polarisation = value.upper()
            elif key == "NUPOIN" and blocks:
                blocks[-1].promised = _value(value)
        elif blocks and line.strip(",;"):
            # A third value is the phase. With another separator, a comma is a decimal mark.
            cells = re.split(r"[;\t]" if re.search(r"\d *[;\t]", line) else ",", line)
            point = [number(cell) for cell in cells[:2]]
            if len(point) < 2 or not np.isfinite(point).all():
                raise InputError(
                    f"Line {row} of the antenna file {path} is no angle and level: {line[:40]!r}. {_FIX}"
                )
            blocks[-1].points.append((point[0], point[1]))
    return header, blocks


def _nearest(blocks: list[_Block], plane: str, frequency_hz: float, path: Path) -> _Block:
    if not (own := [each for each in blocks if each.plane == plane and each.is_copolar and each.points]):
        names = " or ".join(f"PATCUT:,{name}" for name, each in _PLANES.items() if each == plane)
        raise InputError(f"The antenna file {path} has no co-polar {plane} cut ({names}). {_FIX}")
    block = min(own, key=lambda each: abs((each.frequency_hz or frequency_hz) - frequency_hz))
    if len(block.points) < block.promised - 1:  # files often count both -180° and 180°, and list one
        raise InputError(
            f"The antenna file {path} has {len(block.points)} of its {block.promised:g} {plane} lines. {_FIX}"
        )
    return block


def _levels_db(block: _Block, unit: str, path: Path) -> list[float]:
    levels = [level for _, level in block.points]
    if unit == "LIN":  # the relative field strength
        levels = [20 * math.log10(max(level, _LEAST_FIELD)) for level in levels]
    if unit not in _OVER_DBI and max(levels) > 0.5:
        raise InputError(
            f"The {block.plane} cut of the antenna file {path} rises {max(levels):.3g} dB over its peak. "
            "Write levels under the peak as negative numbers, or correct its GUNITS."
        )
    return levels


def _losses(block: _Block, levels_db: list[float], peak_db: float) -> Cut:
    cut = [(angle, peak_db - level) for (angle, _), level in zip(block.points, levels_db, strict=True)]
    angles = [angle for angle, _ in cut]
    if block.plane == "vertical" and -90 <= min(angles) < 0 < max(angles) <= 90:
        # Only the front is given, and only the front is used.
        cut += [(angle, max(loss for _, loss in cut)) for angle in (91, 180, -91)]
    return cut
