"""Choosing the rasters of a download that hold the data, among masks, error maps and previews.

Rasters that lie side by side are tiles. Among rasters of one place, a setting or the files' names choose.
"""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from risgeo.errors import InputError
from risgeo.inputs.account import Account, listed
from risgeo.inputs.crs import WGS84, Box, transformer
from risgeo.inputs.formats.members import Member
from risgeo.inputs.formats.rasters import crs_and_extent, is_georeferenced, open_raster
from risgeo.inputs.formats.tiling import Overlap, overlaps

_ROLE_WORDS = {
    "density": r"pop|people|resid|densit|presence|footfall",
    "canopy": r"canopy|tree|vegeta|\bchm|\bcdsm",
    "surface": r"surface|\bn?dsm|\bdom\b|\bm[nd]s\b",
    "terrain": r"terrain|ground|eleva|altit|srtm|\bhgt\b|\b(dem|dtm|dgm|mnt|mdt|ahn)\b",
}
# The abbreviations are those of Copernicus DEM, TanDEM-X, AW3D30 and ASTER GDEM.
_AUXILIARY = re.compile(
    r"mask|quality|accura|uncertain|confidence|shade|quicklook|preview|browse|thumb|auxfiles|intensity"
    r"|\b(aux|slope|aspect|err|errors?|rmse|sd|std|stdev|stddev|flags?|qa|qc|ql|msk|stk|num"
    r"|edm|flm|hem|wbm|wam|lsm|acm)\b"
)


def words_of(name: str) -> list[str]:
    return re.findall(r"[a-z]+", name.lower())


def roles_named(words: Sequence[str]) -> list[str]:
    """Return the roles that the words of a file's name speak of, the most specific first."""
    return [role for role, pattern in _ROLE_WORDS.items() if re.search(pattern, " ".join(words))]


def data_rasters(
    sources: Sequence[Member], role: str, layer: str | None, crs: str | None, account: Account
) -> list[Member]:
    """Leave out each raster that lies over the data but holds something else, and name those in a warning.

    `layer` and `crs` are the settings of the role. `layer` chooses by a name, a pattern or a part of a name.
    """
    if len(sources) < 2:
        return list(sources)
    extents = [_extent(each, role, layer, crs) for each in sources]
    placed = [n for n, extent in enumerate(extents) if extent]
    found = overlaps([extent for extent in extents if extent])
    pairs = [Overlap(placed[each.first], placed[each.second], each.is_whole) for each in found]
    # A preview may have no position of its own.
    pairs += [Overlap(other, n, False) for n, extent in enumerate(extents) if not extent for other in placed]
    if pairs and layer is not None and (kept := _named(sources, layer)):
        account.layers |= {each.name: each in kept for each in sources}
        return kept
    if pairs and layer is not None and all(each.suffix == ".tif" for each in sources):
        raise InputError(
            f"{role}.layer is {layer!r}, but the rasters are "
            f"{listed([each.name for each in sources])}. Give a name, or a part of one."
        )
    others = {
        loser
        for first, second, is_whole in pairs
        for winner, loser in ((first, second), (second, first))
        if _outranks(sources[winner], sources[loser], role, is_whole)
    }
    kept = [each for n, each in enumerate(sources) if n not in others] or list(sources)
    if unread := [each for each in sources if each not in kept]:
        account.layers |= {each.name: False for each in unread}
        account.notes.append(
            f"Several rasters show the same place. By their names, the {role} is read from "
            f"{_file_names(kept)}, and not from {_file_names(unread)}. Choose with {role}.layer."
        )
    return kept


def _file_names(sources: Sequence[Member]) -> str:
    return listed([Path(each.name).name for each in sources])


def _extent(source: Member, role: str, layer: str | None, named_crs: str | None) -> Box | None:
    """Return the extent in lon/lat, or None for a raster whose fault matters only if it is read."""
    try:
        with open_raster(source, layer, role) as raster:
            crs, extent = crs_and_extent(raster, source.shown, named_crs, role)
            lonlat = transformer(crs, WGS84).transform_bounds(*extent)
            return lonlat if is_georeferenced(raster) and np.isfinite(lonlat).all() else None
    except InputError:
        return None


def _named(sources: Sequence[Member], layer: str) -> list[Member]:
    """Return the best matches: of a whole name, else of a word in a file's name, else of any part."""
    wanted, paths = layer.lower().replace("\\", "/"), [each.name.lower() for each in sources]
    names = [path.rpartition("/")[2] for path in paths]
    word = re.compile(rf"(?<![a-z0-9]){re.escape(wanted)}(?![a-z0-9])")
    for matches in (
        [
            any(fnmatchcase(each, wanted) for each in (path, name, name.rpartition(".")[0]))
            for path, name in zip(paths, names, strict=True)
        ],
        [bool(word.search(name)) for name in names],
        [wanted in path for path in paths],
    ):
        if any(matches):
            return [each for each, is_match in zip(sources, matches, strict=True) if is_match]
    return []


def _outranks(one: Member, other: Member, role: str, is_whole: bool) -> bool:
    """Say whether the words in which two names differ mark the first as the data, and the other as not.

    Files that the user named one by one and that differ in extent are meant to fill each other's gaps.
    """
    if not is_whole and one.shown != other.shown:
        return False
    first, second = words_of(one.name), words_of(other.name)
    own = [word for word in first if word not in second]
    foreign = [word for word in second if word not in first]
    if _AUXILIARY.search(" ".join(own)):
        return False
    if _AUXILIARY.search(" ".join(foreign)):
        return True
    if roles_named(own)[:1] != [role] or roles_named(foreign)[:1] == [role]:
        return False
    # A raster of people with any other name may be another time of the day.
    return bool(roles_named(foreign)) or (is_whole and role != "density")
