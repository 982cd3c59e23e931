"""Finding the antenna pattern files that a station list names."""

from pathlib import Path

from geopandas import GeoDataFrame

from risgeo.inputs.tables import columns, matcher, roles

_SUFFIXES = (".msi", ".pln", ".adf", ".nsma", ".zip")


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
