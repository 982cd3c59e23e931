"""The file that keeps one scenario's edits, and how they follow that scenario when it changes."""

import os
from pathlib import Path
from typing import Self

from pydantic import BaseModel, Field, ValidationError

from risgeo.editor.edits import PLACED, Edits, catalogue_prices, merged
from risgeo.editor.history import History
from risgeo.editor.parts import PART_KEYS, Part, Values, parts_of, values_of
from risgeo.editor.plans import Plans, digest
from risgeo.errors import InputError
from risgeo.scenario.choices import Choices
from risgeo.scenario.resolve import changed
from risgeo.scenario.settings import Settings

PATTERN = ".editor-*.json"
_FIT_KEYS = ("measurements.path", "measurements.calibration")  # an edited station replaces these as well


class EditBasis(BaseModel):
    """The scenario's values at the time when the edits were last written."""

    parts: dict[Part, Values] = Field(default_factory=dict)
    prices: dict[str, float] = Field(default_factory=dict)
    choices: Choices

    @classmethod
    def of(cls, scenario: Settings, earlier: Self | None = None) -> Self:
        """Return the basis that a scenario gives. It remembers the prices of devices that have left it."""
        prices = (earlier.prices if earlier else {}) | catalogue_prices(scenario)
        return cls(parts=parts_of(scenario), prices=prices, choices=scenario.choices)

    @property
    def station(self) -> tuple[float, float] | None:
        """The station's longitude and latitude, which release 0.2 did not record."""
        position = self.parts.get("position")
        return (position["station.lon"], position["station.lat"]) if position else None


class SavedOver(BaseModel):
    """What a plan changed in the scenario under edit, when it was saved over that scenario's own folder.

    Undo and the variants refer to the scenario as it was before, so the editor takes these changes back.
    """

    groups: list[tuple[Values, Values]]  # each as it was before, and as it was saved
    choices: tuple[Choices, Choices]

    @classmethod
    def of(cls, base: Settings, edited: Settings, saved: Settings) -> Self:
        """Compare the scenario with the `edited` one, which its file now gives back as `saved`."""
        groups = [
            (before, values_of(saved, keys))
            for keys in (*PART_KEYS.values(), _FIT_KEYS)
            if (before := values_of(base, keys)) != values_of(edited, keys)
        ]
        return cls(groups=groups, choices=(base.choices, saved.choices))

    def left_in(self, scenario: Settings) -> Self:
        """Return those of the changes that the scenario's file still has. The others were changed by hand."""
        groups = [group for group in self.groups if values_of(scenario, tuple(group[1])) == group[1]]
        return type(self)(groups=groups, choices=(merged(*self.choices, scenario.choices), scenario.choices))

    def taken_back(self, scenario: Settings) -> Settings:
        """Return the scenario as it was before these changes."""
        values = {key: value for before, _ in self.groups for key, value in before.items()}
        choices = {f"choices.{name}": value for name, value in self.choices[0].model_dump().items()}
        return changed(scenario, values | choices)


class Record(BaseModel):
    """The saved state of the editor for one scenario."""

    scenario: Path | None  # None for the demo
    basis: EditBasis
    history: History
    saved_over: SavedOver | None = None
    # The digests of other files whose edits were taken over, and whether they were surely this scenario's.
    taken: dict[str, bool] = Field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read a record, or say what to do with a damaged one."""
        try:
            return cls.model_validate_json(path.read_bytes())
        except (OSError, ValidationError) as error:
            raise unreadable(path) from error

    def write(self, path: Path) -> None:
        """Replace the file, whole or not at all."""
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with (draft := path.with_suffix(".part")).open("w", encoding="utf-8") as file:
                file.write(self.model_dump_json())
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        except OSError as error:
            raise InputError(
                f"The edits cannot be kept in {path.parent}: {error.strerror}. Make room there."
            ) from error

    def history_for(self, plans: Plans, choices: Choices) -> History:
        """Return the history as it reads against today's scenario, whose file has these `choices`.

        Pins, bans and prices that came from the scenario follow it. No edit is dropped.
        """
        old, new = self.basis, EditBasis.of(plans.base)
        old_choices = self.saved_over.choices[1] if self.saved_over else old.choices
        left_behind = old.station if old.station and not plans.is_near(*old.station) else None

        def following(prices: dict[str, float]) -> dict[str, float]:
            return {
                name: new.prices.get(name, price) if price == old.prices.get(name) else price
                for name, price in prices.items()
            }

        def rebased(edits: Edits) -> Edits:
            made_at = (edits.made_at or left_behind) if edits.without(*PLACED) != edits else None
            update = {
                "choices": merged(edits.choices, old_choices, choices),
                "prices": edits.prices and following(edits.prices),
                "spare_prices": following(edits.spare_prices),
                "made_at": None if made_at and plans.is_near(*made_at) else made_at,
            }
            return edits.model_copy(update=update)

        return self.history.rewritten(rebased)


def record_path(folder: Path, scenario: Path | None) -> Path:
    """Name a scenario's record by its path relative to `folder`, which survives moving a project."""
    try:
        way = Path(os.path.relpath(scenario, folder.resolve())).as_posix() if scenario else ""
    except ValueError:  # Windows has no way from one drive to another
        way = str(scenario)
    return folder / PATTERN.replace("*", digest(os.fsencode(way)))


def unreadable(path: Path) -> InputError:
    """Return the error for a damaged file of edits."""
    return InputError(f"The edits in {path} cannot be read. Move that file away, or choose another --out.")
