"""Finding a scenario's edits in the editor's folder, when the editor starts."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from risgeo.editor.edits import Edits
from risgeo.editor.history import History, Revision
from risgeo.editor.orphans import Orphan, find_orphans
from risgeo.editor.parts import Part
from risgeo.editor.plans import Plans
from risgeo.editor.records import EditBasis, Record, record_path
from risgeo.errors import InputError
from risgeo.scenario.settings import Settings
from risgeo.support.progress import Progress


@dataclass(frozen=True)
class Resumed:
    """The state that the editor starts with."""

    plans: Plans
    record: Record
    changed_parts: set[Part]  # those that the scenario has changed since the edits were last written
    guessed: Orphan | None  # edits that were taken over though they may be another scenario's
    orphans: list[Orphan]  # the page offers these


def resume(
    scenario: Settings, source: Path | None, folder: Path, is_tuned: bool, progress: Progress
) -> Resumed:
    """Survey the scenario of the file `source`, and bring its edits up to date with it."""
    path = record_path(folder, source)
    record = Record.read(path) if path.exists() else None
    plans, guessed = Plans(scenario, folder, progress), None
    orphans = find_orphans(path, source, scenario, plans)
    if record is None and orphans and (orphans[0].is_certain or orphans[0].is_likely):
        orphan = orphans.pop(0)
        taken = orphan.record.taken | {orphan.key: orphan.is_certain}
        record = orphan.record.model_copy(update={"taken": taken})
        guessed = None if orphan.is_certain else orphan
    if record is None:
        history = History(steps=[Revision(edits=Edits(choices=scenario.choices, is_tuned=is_tuned))])
        record = Record(scenario=source, basis=EditBasis.of(plans.base), history=history)
        return Resumed(plans, record, set(), None, orphans)
    saved_over = None
    if record.saved_over:
        with suppress(InputError):  # the earlier scenario no longer runs, so the edits follow the saved one
            left = record.saved_over.left_in(plans.base)
            plans, saved_over = Plans(left.taken_back(plans.base), folder, progress), left
    old, new = record.basis, EditBasis.of(plans.base, record.basis)
    history = record.history_for(plans, scenario.choices)
    record = Record(scenario=source, basis=new, history=history, saved_over=saved_over, taken=record.taken)
    record.write(path)
    changed_parts = {part for part, values in old.parts.items() if values != new.parts[part]}
    return Resumed(plans, record, changed_parts, guessed, orphans)
