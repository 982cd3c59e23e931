"""Reading the antenna pattern that a user names: an MSI or NSMA file, which may be in an archive."""

from collections.abc import Sequence
from pathlib import Path

from risgeo.errors import InputError
from risgeo.inputs.account import listed
from risgeo.inputs.formats.members import Member, members_of
from risgeo.propagation.antennas.cuts import PatternFile, doubts
from risgeo.propagation.antennas.msi import parse_msi
from risgeo.propagation.antennas.nsma import is_nsma, parse_nsma
from risgeo.propagation.antennas.patterns import Measured
from risgeo.support.userfiles import decode, require_file


def read_antenna(path: Path, frequency_hz: float, notes: list[str]) -> Measured:
    """Read a pattern for a plan at `frequency_hz`, and warn if it is for another band."""
    require_file(path, "antenna")
    found = choose_pattern(members_of(path, "antenna"), path, frequency_hz, notes)
    if found.frequency_hz and not found.fits(frequency_hz):
        notes.append(
            f"{path.name} is a pattern for {found.frequency_hz / 1e9:g} GHz, and the plan is for "
            f"{frequency_hz / 1e9:g} GHz. Check the file, or radio.frequency_hz."
        )
    return found.pattern


def choose_pattern(
    members: Sequence[Member], path: Path, frequency_hz: float, notes: list[str]
) -> PatternFile:
    """Read the only pattern among the members of `path`, or else the one that is nearest in frequency."""
    # A lone file of no known kind is read too, since the parser can say what it lacks.
    patterns = [each for each in members if each.kind == "antenna" or each.path == path]
    if not patterns:
        raise InputError(f"The antenna file {path} holds no pattern in the MSI (Planet) or NSMA format.")
    if len(patterns) == 1:
        return _parsed(patterns[0], path, frequency_hz, notes)
    files = [_parsed(each, path, frequency_hz, []) for each in patterns]
    off_hz = [abs((each.frequency_hz or frequency_hz) - frequency_hz) for each in files]
    nearest = [n for n, off in enumerate(off_hz) if off == min(off_hz)]
    if len({files[n].pattern for n in nearest}) > 1:
        raise InputError(
            f"The antenna file {path} holds {len(nearest)} patterns that are equally near to "
            f"{frequency_hz / 1e9:g} GHz: {listed([patterns[n].name for n in nearest])}. Unpack it, and "
            "name the one with your tilt and port."
        )
    notes.append(
        f"Of the {len(patterns)} patterns in {path.name}, {patterns[nearest[0]].name} is read, since it is "
        f"the nearest to {frequency_hz / 1e9:g} GHz."
    )
    return _parsed(patterns[nearest[0]], path, frequency_hz, notes)


def _parsed(member: Member, path: Path, frequency_hz: float, notes: list[str]) -> PatternFile:
    shown = path if member.path == path else path / member.name
    text = decode(member.path, "antenna", None, "", [])
    found = parse_nsma(text, shown, frequency_hz, notes) if is_nsma(text) else parse_msi(text, shown, notes)
    notes += doubts(found.pattern, shown.name)
    return found
