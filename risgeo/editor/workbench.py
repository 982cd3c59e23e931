"""One scenario under edit: its history, its plans, the tuning that runs, and saving."""

import hashlib
import re
import threading
import time
from collections.abc import Callable
from operator import attrgetter
from pathlib import Path
from typing import Any, get_args

from risgeo.editor.edits import Edit, Edits, Key, on_offer
from risgeo.editor.history import History
from risgeo.editor.plans import Draft, Plans
from risgeo.errors import InputError
from risgeo.results.plan import Plan
from risgeo.scenario.settings import Settings
from risgeo.support.progress import Progress, silent

_FOLDER_NAME = re.compile(r"\w([\w .,+-]{0,78}\w)?")


class Superseded(Exception):
    """Nobody waits for this answer any more."""


class Workbench:
    """Threads may share it. Each change has a `revision`, and work for an earlier one stops."""

    def __init__(
        self, scenario: Settings, folder: Path, is_tuned: bool = False, progress: Progress = silent
    ) -> None:
        self.folder, self.plans = folder, Plans(scenario, folder, progress)
        digest = hashlib.sha256(scenario.model_dump_json().encode()).hexdigest()[:12]
        self.file = folder / f".edits-{digest}.json"
        self.history = History.resumed(self.file, Edits(choices=scenario.choices, is_tuned=is_tuned))
        self.revision, self._lock = (
            time.time_ns() // 1_000_000,
            threading.RLock(),
        )  # it rises across restarts too
        self._tuning: dict[str, Any] | None = None

    def state(self) -> dict[str, Any]:
        with self._lock:
            history, edits, tuning = self.history, self.history.now, self._tuning
            settings = self.plans.settings(edits)
            prices = {each.name: each.price for each in settings.devices}
            return {
                "revision": self.revision,
                "values": {key: attrgetter(key)(settings) for key in get_args(Key)},
                "devices": [
                    {
                        "name": each["name"],
                        "price": prices.get(each["name"], each["price"]),
                        "used": each["name"] in prices,
                    }
                    for each in (on_offer(self.plans.base)["devices"] if settings.radio.directional else ())
                ],
                **edits.model_dump(mode="json", include={"cell", "choices", "is_tuned"}),
                "can_undo": history.at > 0,
                "can_redo": history.at < len(history.steps) - 1,
                "variants": list(history.variants),
                "tuning": tuning and dict(tuning),
            }

    def edit(self, edit: Edit) -> None:
        with self._lock:
            self.plans.settings(edits := self.history.now.after(edit))  # refuses what is no valid setting
            self.change(lambda history: history.push(edits))

    def change(self, how: Callable[[History], object]) -> None:
        """It holds only once it is on disk."""
        with self._lock:
            history = self.history.model_copy(update={"variants": dict(self.history.variants)})
            how(history)
            history.write(self.file)
            if history.now != self.history.now:
                self.revision, self._tuning = self.revision + 1, None
            self.history = history

    def draft(self, variant: str | None = None) -> tuple[int, Draft]:
        with self._lock:
            revision, edits = (
                self.revision,
                self.history.now if variant is None else self.history.variant(variant),
            )

        def check(step: str, done: int, total: int) -> None:
            if variant is None and self.revision != revision:
                raise Superseded

        return revision, self.plans.draft(edits, check)

    def tune(self) -> None:
        with self._lock:
            if self.history.now.is_tuned or (self._tuning and "error" not in self._tuning):
                return
            self._tuning = job = {"step": "Starting", "share": 0.0}
            threading.Thread(target=self._tune, args=(self.history.now, job), daemon=True).start()

    def cancel(self) -> None:
        self._tuning = None

    def _tune(self, edits: Edits, job: dict[str, Any]) -> None:
        def report(step: str, done: int, total: int) -> None:
            if self._tuning is not job:
                raise Superseded
            job.update(step=step, share=done / max(total, 1))

        try:
            self.plans.draft(tuned := edits.model_copy(update={"is_tuned": True}), report)
            with self._lock:
                report("Done", 1, 1)
                self.change(lambda history: history.push(tuned))
        except Superseded:
            pass
        except Exception as error:  # the page must not wait for ever
            job["error"] = str(error) if isinstance(error, InputError) else f"Tuning stopped with {error!r}."

    def save(self, name: str, overwrite: bool) -> Path:
        target = self.folder / name
        if not _FOLDER_NAME.fullmatch(name) or target.resolve().parent != self.folder.resolve():
            raise InputError(
                "Name the plan with letters, digits, spaces and hyphens. It is saved in the editor's folder."
            )
        if (target / "summary.json").exists() and not overwrite:
            raise FileExistsError(name)
        return Plan(self.plans.whole(self.history.now)).save(target, overwrite=overwrite)
