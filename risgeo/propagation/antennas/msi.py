"""Antenna patterns in the MSI (Planet) format, as .msi or .pln."""

import re
from pathlib import Path

from risgeo.errors import InputError
from risgeo.propagation.antennas.cuts import (
    DIPOLE_DBI,
    GAINS_DBI,
    NUMBER,
    Cut,
    PatternFile,
    by_degree,
    number,
)
from risgeo.propagation.antennas.patterns import Measured

_PAIR = re.compile(rf"({NUMBER})(?:[\s;]+|,\s+)({NUMBER})|([-+]?[\d.]+),([-+]?[\d.]+)")
_CUT = re.compile(r"(HORIZONTAL|VERTICAL)(?:\s+(\d+))?", re.IGNORECASE)
_WIDEST_GAP_DEG = 30.0
_FIX = "Export it again in the MSI (Planet) or NSMA format."


def parse_msi(text: str, path: Path, notes: list[str]) -> PatternFile:
    """Parse the text of an MSI file, and append warnings to `notes`. Messages name `path`."""
    header, cuts = _sections(text, path)
    horizontal, vertical = (_cut(cuts, name, path) for name in ("HORIZONTAL", "VERTICAL"))
    if min(*horizontal, *vertical) < -0.5:
        if max(*horizontal, *vertical) > 0.5:
            raise InputError(
                f"The antenna file {path} holds gains, where losses under the peak belong. {_FIX}"
            )
        notes.append(f"The pattern in {path.name} is written as negative gains, which are read as losses.")
        horizontal, vertical = (tuple(-each for each in cut) for cut in (horizontal, vertical))
    stated_hz = None
    if stated := re.search(NUMBER, header.get("FREQUENCY", "")):
        stated_hz = number(stated[0]) * (1e9 if "ghz" in header["FREQUENCY"].lower() else 1e6)
    pattern = Measured(_gain_dbi(header.get("GAIN"), path, notes), horizontal, vertical)
    return PatternFile("MSI", header.get("NAME", "").strip() or None, stated_hz, pattern)


def _sections(text: str, path: Path) -> tuple[dict[str, str], dict[str, Cut]]:
    """Return the header's values by their keys, and the angles and losses of each cut."""
    header, cuts, promised, name = dict[str, str](), dict[str, Cut](), dict[str, int](), None
    for row, line in enumerate(map(str.strip, re.split(r"\r\n?|\n", text)), 1):
        if start := _CUT.fullmatch(line):
            if (name := start[1].upper()) in cuts:
                raise InputError(
                    f"The antenna file {path} has a second {name} in line {row}. Keep one pattern."
                )
            cuts[name], promised[name] = [], int(start[2] or 0)
        elif name and (pair := _PAIR.fullmatch(line)):
            angle, loss = (number(each) for each in pair.groups() if each)
            cuts[name].append((angle, loss))
        elif (key := re.match(r"[A-Za-z_]+", line)) and not (name and len(cuts[name]) < promised[name]):
            header.setdefault(key[0].upper(), line[key.end() :])
        elif name and line and not line.startswith(("#", "!", "//")):
            raise InputError(
                f"Line {row} of the antenna file {path} is no angle and loss: {line[:40]!r}. {_FIX}"
            )
    for name, count in promised.items():
        if len(cuts[name]) < count:
            raise InputError(
                f"The antenna file {path} has {len(cuts[name])} of its {count} {name} lines. {_FIX}"
            )
    return header, cuts


def _cut(cuts: dict[str, Cut], name: str, path: Path) -> tuple[float, ...]:
    if not cuts.get(name):
        raise InputError(f"The antenna file {path} has no {name} pattern. {_FIX}")
    return by_degree(cuts[name], _WIDEST_GAP_DEG, name, path, _FIX)


def _gain_dbi(text: str | None, path: Path, notes: list[str]) -> float:
    numbers = re.findall(NUMBER, text or "")
    if len(numbers) != 1 or not GAINS_DBI[0] <= number(numbers[0]) <= GAINS_DBI[1]:
        raise InputError(
            f"The antenna file {path} states no usable gain. Give it a line such as GAIN 17 dBi."
        )
    unit = re.search(r"db[id]", str(text).lower())
    if not unit:
        notes.append(
            f"The gain in {path.name} has no unit, and is read as dBd. Write dBi after it if that is meant."
        )
    return number(numbers[0]) + (0 if unit and unit[0] == "dbi" else DIPOLE_DBI)
