"""Finding orphaned edits: those in the editor's folder that no existing scenario file owns.

Their scenario was renamed or moved, or release 0.2 kept them. They are copied when they are taken over, and
their files are never changed, so a wrong guess costs no other scenario its edits.
"""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from risgeo.editor import records, release_0_2
from risgeo.editor.plans import Plans, digest
from risgeo.editor.records import Record
from risgeo.errors import InputError
from risgeo.scenario.bundled import demo_scenario
from risgeo.scenario.resolve import resolve
from risgeo.scenario.settings import Settings


@dataclass(frozen=True)
class Orphan:
    """The edits of one orphaned file."""

    key: str  # a digest of the file
    record: Record
    modified: float
    is_certain: bool  # they are this scenario's
    is_likely: bool  # they lie in this cell, and no other scenario has a claim


def find_orphans(own: Path, source: Path | None, scenario: Settings, plans: Plans) -> list[Orphan]:
    """Return the orphans beside the record `own`, with the best match for `source` first."""
    kept, found = dict[Path, Record](), []
    for path in own.parent.glob(records.PATTERN):
        with suppress(InputError):  # its own scenario will say so
            kept[path] = Record.read(path)
    taken = [claim for record in kept.values() for claim in record.taken.items()]

    def add(path: Path, record: Record, is_certain: bool, is_likely: bool) -> None:
        key = digest(path.read_bytes())
        if not (own in kept and key in kept[own].taken) and (is_certain or (key, True) not in taken):
            is_likely &= key not in dict(taken)
            found.append(Orphan(key, record, path.stat().st_mtime, is_certain, is_likely))

    for path, record in kept.items():
        is_own = record.scenario == source
        if path != own and (is_own or (record.scenario and not record.scenario.exists())):
            add(path, record, is_own, bool(record.basis.station and plans.is_near(*record.basis.station)))
    earlier = list(own.parent.glob(release_0_2.PATTERN))
    names = _earlier_names(source) if earlier else {}
    for path in earlier:
        is_own = path.name in (release_0_2.file_name(scenario), names.get(source or demo_scenario()))
        try:
            record = release_0_2.read_record(path, scenario)
        except (OSError, ValidationError) as error:
            if is_own and own not in kept:
                raise records.unreadable(path) from error
            continue
        add(path, record, is_own, path.name not in names.values() and _may_lie_here(record, plans))
    return sorted(found, key=lambda each: (each.is_certain, each.is_likely, each.modified), reverse=True)


def _earlier_names(source: Path | None) -> dict[Path, str]:
    """Name the files in which release 0.2 kept the edits of the demo and of the scenarios beside `source`."""
    names = {}
    for path in (demo_scenario(), *(source.parent.glob("*.toml") if source else ())):
        with suppress(InputError):
            names[path] = release_0_2.file_name(resolve(path, {}))
    return names


def _may_lie_here(record: Record, plans: Plans) -> bool:
    """Tell whether the edits name something in the scenario's cell, or else name no place at all."""
    points, hosts = set[tuple[float, float]](), set[str]()
    for edits in (each.edits for each in (*record.history.steps, *record.history.variants)):
        points.update(edits.cell, *edits.choices.banned_areas)
        points.update((pin.lon, pin.lat) for pin in edits.choices.pins)
        lon, lat = edits.values.get("station.lon"), edits.values.get("station.lat")
        if lon is not None and lat is not None:
            points.add((lon, lat))
        hosts.update(edits.choices.banned_carriers)
    if points:  # these come first, since two files may number their buildings alike
        return any(plans.is_near(*point) for point in points)
    return not hosts or any(map(plans.has_host, hosts))
