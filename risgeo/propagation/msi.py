"""Antenna patterns in the MSI (Planet) format, as .msi or .pln."""

import math
import re
from pathlib import Path

import numpy as np

from risgeo.errors import InputError
from risgeo.propagation.antennas import Measured
from risgeo.support.userfiles import decode, require_file

_DIPOLE_DBI = 2.15
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_PAIR = re.compile(rf"({_NUMBER})(?:[\s;]+|,\s+)({_NUMBER})|([-+]?[\d.]+),([-+]?[\d.]+)")
_CUT = re.compile(r"(HORIZONTAL|VERTICAL)(?:\s+(\d+))?", re.IGNORECASE)
_WIDEST_GAP_DEG = 30.0
_LEAST_PEAK_DB = 3.0  # a cut may miss the peak, but the two together not by more
_FREQUENCY_RATIO = 1.5
_FIX = "Export it again in the MSI (Planet) format."

Cut = list[tuple[float, float]]


def read_msi(path: Path, frequency_hz: float, notes: list[str]) -> Measured:
    """`frequency_hz` is the plan's, to warn of a pattern for another band."""
    require_file(path, "antenna")
    header, cuts = _sections(decode(path, "antenna", None, "", []), path)
    horizontal, vertical = (_by_degree(cuts.get(name), name, path) for name in ("HORIZONTAL", "VERTICAL"))
    if min(*horizontal, *vertical) < -0.5:
        if max(*horizontal, *vertical) > 0.5:
            raise InputError(
                f"The antenna file {path} holds gains, where losses under the peak belong. {_FIX}"
            )
        notes.append(f"The pattern in {path.name} is written as negative gains, which are read as losses.")
        horizontal, vertical = (tuple(-each for each in cut) for cut in (horizontal, vertical))
    if min(vertical[:91] + vertical[270:]) > _LEAST_PEAK_DB:
        notes.append(
            f"The front of the vertical pattern in {path.name} never comes near its peak. Check the file."
        )
    if stated := re.search(_NUMBER, header.get("FREQUENCY", "")):
        stated_hz = _number(stated[0]) * (1e9 if "ghz" in header["FREQUENCY"].lower() else 1e6)
        if not 1 / _FREQUENCY_RATIO < stated_hz / frequency_hz < _FREQUENCY_RATIO:
            notes.append(
                f"{path.name} is a pattern for {stated_hz / 1e9:g} GHz, and the plan is for "
                f"{frequency_hz / 1e9:g} GHz. Check the file, or radio.frequency_hz."
            )
    return Measured(_gain_dbi(header.get("GAIN"), path, notes), horizontal, vertical)


def _sections(text: str, path: Path) -> tuple[dict[str, str], dict[str, Cut]]:
    """The header's values by their keys, and the angles and losses of each cut."""
    header, cuts, promised, name = dict[str, str](), dict[str, Cut](), dict[str, int](), None
    for number, line in enumerate(map(str.strip, re.split(r"\r\n?|\n", text)), 1):
        if start := _CUT.fullmatch(line):
            if (name := start[1].upper()) in cuts:
                raise InputError(
                    f"The antenna file {path} has a second {name} in line {number}. Keep one pattern."
                )
            cuts[name], promised[name] = [], int(start[2] or 0)
        elif name and (pair := _PAIR.fullmatch(line)):
            angle, loss = (_number(each) for each in pair.groups() if each)
            cuts[name].append((angle, loss))
        elif (key := re.match(r"[A-Za-z_]+", line)) and not (name and len(cuts[name]) < promised[name]):
            header.setdefault(key[0].upper(), line[key.end() :])
        elif name and line and not line.startswith(("#", "!", "//")):
            raise InputError(
                f"Line {number} of the antenna file {path} is no angle and loss: {line[:40]!r}. {_FIX}"
            )
    for name, count in promised.items():
        if len(cuts[name]) < count:
            raise InputError(
                f"The antenna file {path} has {len(cuts[name])} of its {count} {name} lines. {_FIX}"
            )
    return header, cuts


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _by_degree(cut: Cut | None, name: str, path: Path) -> tuple[float, ...]:
    if not cut:
        raise InputError(f"The antenna file {path} has no {name} pattern. {_FIX}")
    angles, losses = np.array(cut).T
    around = np.sort(angles % 360) if np.isfinite(cut).all() else np.zeros(1)
    if np.diff(around, append=around[0] + 360).max() > _WIDEST_GAP_DEG:
        raise InputError(f"The {name} pattern of the antenna file {path} does not go all round. {_FIX}")
    return tuple(np.interp(np.arange(360), angles, losses, period=360).tolist())


def _gain_dbi(text: str | None, path: Path, notes: list[str]) -> float:
    if len(numbers := re.findall(_NUMBER, text or "")) != 1 or not -50 <= _number(numbers[0]) <= 60:
        raise InputError(
            f"The antenna file {path} states no usable gain. Give it a line such as GAIN 17 dBi."
        )
    unit = re.search(r"db[id]", str(text).lower())
    if not unit:
        notes.append(
            f"The gain in {path.name} has no unit, and is read as dBd. Write dBi after it if that is meant."
        )
    return _number(numbers[0]) + (0 if unit and unit[0] == "dbi" else _DIPOLE_DBI)
