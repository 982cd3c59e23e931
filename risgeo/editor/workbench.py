"""One scenario under edit: its history, its plans, the tuning that runs, and saving."""

import logging
import re
import threading
import time
from collections.abc import Callable
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np

from risgeo.api.plan import Plan
from risgeo.editor import messages
from risgeo.editor.edits import PLACED, Edit, Edits, Key, Numbered, catalogue_prices
from risgeo.editor.history import History, Version
from risgeo.editor.numbering import numbered, with_pins_in_order
from risgeo.editor.parts import parts_of
from risgeo.editor.plans import Draft, secured
from risgeo.editor.records import EditBasis, SavedOver, record_path
from risgeo.editor.resuming import resume
from risgeo.editor.stale_edits import Notice, applicable
from risgeo.editor.validation import check_fields
from risgeo.errors import InputError
from risgeo.inputs.crs import WGS84, transformer
from risgeo.pipeline.outcome import Outcome
from risgeo.results.files import INPUT_COPIES
from risgeo.results.store.staging import clear_leftovers
from risgeo.scenario.resolve import resolve
from risgeo.scenario.settings import Settings
from risgeo.support.progress import Progress, silent

_FOLDER_NAME = re.compile(r"\w([\w .,+-]{0,78}\w)?")


class Superseded(Exception):
    """Raised to stop work whose answer nobody waits for any more."""


class Outdated(Exception):
    """A request names a revision that is no longer the current one."""


class Shown(NamedTuple):
    """A plan for the page."""

    revision: int
    draft: Draft
    numbers: dict[int, int]  # what the page calls each panel, by its id


class Workbench:
    """The thread-safe state of the editor. Each change has a `revision`, and stops earlier work."""

    def __init__(
        self,
        scenario: Settings,
        folder: Path,
        is_tuned: bool = False,
        progress: Progress = silent,
        source: Path | None = None,
    ) -> None:
        """Resume the edits in `folder` that belong to the scenario's file, `source`. The demo has none."""
        source = source and source.resolve()
        resumed = resume(scenario, source, folder, is_tuned, progress)
        self.folder, self.file, self.plans = folder, record_path(folder, source), resumed.plans
        self._record, self._changed_parts = resumed.record, resumed.changed_parts
        self._guessed, self._orphans = resumed.guessed, {each.key: each for each in resumed.orphans}
        self.revision = time.time_ns() // 1_000_000  # it rises across restarts too
        self._lock = threading.RLock()
        self._tuning: dict[str, Any] | None = None

    @property
    def history(self) -> History:
        return self._record.history

    def state(self) -> dict[str, Any]:
        """Return all that the page's forms show, as JSON values."""
        with self._lock:
            history, edits, tuning = self.history, self._applied(self.history.now), self._tuning
            base, settings = self.plans.base, self.plans.settings(edits)
            used = {each.name: each.price for each in settings.devices}
            prices = edits.spare_prices | used
            kept_as = (each.name for each in history.variants if each.edits == history.now.edits)
            return {
                "revision": self.revision,
                "values": {key: attrgetter(key)(settings) for key in get_args(Key)},
                "devices": [
                    {"name": name, "price": prices.get(name, price), "used": name in used}
                    for name, price in catalogue_prices(base).items()
                ],
                "mounts": list(settings.sites.mounts),
                "currency": settings.costs.currency,
                "takes_counts": settings.siting.method != "paper",
                **edits.model_dump(mode="json", include={"cell", "choices", "is_tuned"}),
                "edited": edits.parts,
                "is_edited": history.now.edits.without("tuning") != Edits(choices=base.choices),
                "can_undo": history.at > 0,
                "can_redo": history.at < len(history.steps) - 1,
                "deleted": history.now.deleted.name if history.at and history.now.deleted else None,
                "variants": history.names,
                "kept_as": next(kept_as, None),
                "notices": [
                    each._asdict() | {"drop": each.drop.model_dump(exclude_defaults=True)}
                    for each in self.notices()
                ],
                "lapsed_in_variants": self.stale_in_variants(),
                "guessed": self._guessed and messages.guessed(self._guessed.record.scenario),
                "strays": [{"key": key, "text": messages.orphan(own)} for key, own in self._orphans.items()],
                "tuning": tuning and dict(tuning),
            }

    def notices(self) -> list[Notice]:
        """List the edits that no longer apply, and those that hide a change of the scenario."""
        edits, notices = applicable(self.history.now.edits, self.plans)
        given, edited = parts_of(self.plans.base), parts_of(self.plans.settings(edits))
        for part in edits.parts:
            if part in self._changed_parts and edited[part] != given[part]:
                text = messages.changed_in_scenario(part, given[part])
                notices.append(Notice(messages.edited(part, edited[part]), text, Edit(reset=(part,))))
        return notices

    def stale_in_variants(self) -> dict[str, list[str]]:
        """Name the edits that no longer apply, for each variant that has some."""
        found = {each.name: applicable(each.edits, self.plans)[1] for each in self.history.variants}
        return {name: [notice.title for notice in notices] for name, notices in found.items() if notices}

    def edit(self, edit: Edit) -> None:
        """Take one more step, unless it gives no valid scenario."""
        check_fields(edit)
        with self._lock:
            now, touched = self.history.now, Edits(choices=edit.add).after(edit).parts
            self.plans.settings(self._applied(now).after(edit))
            edits, numbers = now.edits, now.numbers
            if edits.made_at and any(part in PLACED for part in touched):
                edits = edits.without(*PLACED).model_copy(update={"made_at": None})
            edits = edits.after(edit)
            if edit.placed:
                numbers = (*(each for each in numbers if each.number != edit.placed.number), edit.placed)
                edits = with_pins_in_order(edits, numbers)
            self.change(lambda history: history.push(Version(edits=edits, numbers=numbers)))
            self._changed_parts -= set(touched)

    def start_afresh(self) -> None:
        """Go back to the scenario as it is, in a step that can be undone."""
        self.change(lambda history: history.push(Version(edits=Edits(choices=self.plans.base.choices))))

    def keep(self, name: str, revision: int | None = None) -> None:
        """Keep the current edits as a variant, provided that they are still those of `revision`."""
        with self._lock:
            self._check(revision)
            self.change(lambda history: history.keep(name))

    def take_over(self, key: str) -> None:
        """Open the edits of an orphaned file in a step that can be undone, and add its variants."""
        with self._lock:
            if key not in self._orphans:
                return  # another tab was first
            theirs = self._orphans[key].record.history_for(self.plans, self.plans.base.choices)
            history = self.history.model_copy()
            own = {each.name: each.edits for each in history.variants}
            history.push(theirs.now)
            for variant in theirs.variants:
                if own.get(variant.name) != variant.edits:
                    history.add(variant)
            self._commit(history=history, taken=self._record.taken | {key: False})
            del self._orphans[key]

    def change(self, how: Callable[[History], object]) -> None:
        """Change the history. The change holds only once it is on disk."""
        with self._lock:
            how(history := self.history.model_copy())
            self._commit(history=history)

    def _commit(self, **changes: Any) -> None:
        basis = EditBasis.of(self.plans.base, self._record.basis)
        record = self._record.model_copy(update=changes | {"basis": basis})
        record.write(self.file)
        if record.history.now.edits != self.history.now.edits:
            self.revision, self._tuning, self._guessed = self.revision + 1, None, None
        self._record = record

    def _check(self, revision: int | None) -> None:
        if revision not in (None, self.revision):
            raise Outdated

    def _applied(self, version: Version) -> Edits:
        return applicable(version.edits, self.plans)[0]

    def draft(self, variant: str | None = None) -> Shown:
        """Plan the current edits or a variant, and number the panels."""
        with self._lock:
            revision = self.revision
            version = self.history.now if variant is None else self.history.variant(variant)

        def check(step: str, done: int, total: int) -> None:
            if variant is None and self.revision != revision:
                raise Superseded

        draft = self.plans.draft(self._applied(version), check)
        version.numbers = _numbered(draft.outcome, version)
        return Shown(revision, draft, {id_: each.number for id_, each in enumerate(version.numbers, 1)})

    def tune(self) -> None:
        """Start tuning the sites for rate in a thread, unless that is done or running."""
        with self._lock:
            if self._applied(self.history.now).is_tuned or (self._tuning and "error" not in self._tuning):
                return
            self._tuning = job = {"step": "Starting", "share": 0.0}
            threading.Thread(target=self._tune, args=(self.history.now, job), daemon=True).start()

    def cancel(self) -> None:
        """Stop the tuning that is running."""
        self._tuning = None

    def _tune(self, version: Version, job: dict[str, Any]) -> None:
        def report(step: str, done: int, total: int) -> None:
            if self._tuning is not job:
                raise Superseded
            job.update(step=step, share=done / max(total, 1))

        try:
            self.plans.draft(self._applied(version).model_copy(update={"is_tuned": True}), report)
            edits = version.edits.model_copy(update={"is_tuned": True})
            tuned = Version(edits=edits, numbers=version.numbers)
            with self._lock:
                report("Done", 1, 1)
                self.change(lambda history: history.push(tuned))
        except Superseded:
            pass
        except InputError as error:
            job["error"] = messages.for_the_page(str(error))
        except Exception:  # the page must not wait for ever
            logging.getLogger(__name__).exception("Tuning failed")
            job["error"] = "Tuning stopped with an error in risgeo. The terminal has the details."

    def save(self, name: str, overwrite: bool, revision: int | None = None) -> tuple[Path, dict[int, int]]:
        """Save the current plan, provided that it is still that of `revision`.

        Return its folder, and the id that each panel has there, by its number on the page.
        """
        target = self.folder / name
        if not _FOLDER_NAME.fullmatch(name) or target.resolve().parent != self.folder.resolve():
            raise InputError(
                "Name the plan with letters, digits, spaces and hyphens. It is saved in the editor's folder."
            )
        if name.lower() == INPUT_COPIES:
            raise InputError(f"The editor keeps its inputs in {INPUT_COPIES}. Choose another name.")
        with self._lock:
            self._check(revision)
            version, source = self.history.now, self._record.scenario
        for each in self.folder.glob("*/"):
            clear_leftovers(each)
        if (target / "summary.json").exists() and not overwrite:
            raise FileExistsError(name)
        edits, written = self._applied(version), target / "scenario.toml"
        is_own = bool(source and source.exists() and written.exists() and written.samefile(source))
        outcome = self.plans.whole(edits)
        folder = Plan(outcome).save(target, overwrite=overwrite)
        if is_own:
            saved = secured(resolve(written, {}), self.folder)
            saved_over = SavedOver.of(self.plans.base, self.plans.settings(edits), saved)
            with self._lock:
                self._commit(saved_over=saved_over)
        return folder, {each.number: id_ for id_, each in enumerate(_numbered(outcome, version), 1)}


def _numbered(outcome: Outcome, version: Version) -> tuple[Numbered, ...]:
    xy = outcome.deployment.panels.xyz[:, :2]
    lonlat = np.column_stack(transformer(outcome.scene.footprints.crs, WGS84).transform(*xy.T))
    return numbered(lonlat, version.numbers)
