"""Undo, redo and variants."""

import itertools
from collections.abc import Callable
from typing import Self

from pydantic import BaseModel, Field, model_validator

from risgeo.editor.edits import Edits, Numbered
from risgeo.errors import InputError

_MOST_STEPS, _MOST_VARIANTS = 500, 50


class Version(BaseModel):
    """A state of the edits, with the numbers that its panels had when it was last shown."""

    edits: Edits
    numbers: tuple[Numbered, ...] = ()


class Variant(Version):
    """A version that is kept under a name."""

    name: str


class Revision(Version):
    """A version that undo and redo pass through. The step to it may have deleted a variant."""

    deleted: Variant | None = None
    deleted_from: int = 0  # its place in the list


class History(BaseModel):
    """The undo stack and the variants. Methods replace the lists, so a shallow copy is safe."""

    steps: list[Revision] = Field(min_length=1)
    at: int = Field(0, ge=0)
    variants: list[Variant] = Field(default_factory=list)

    @model_validator(mode="after")
    def _at_a_step(self) -> Self:
        if self.at >= len(self.steps):
            raise ValueError("the current step is missing")
        return self

    @property
    def now(self) -> Revision:
        return self.steps[self.at]

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.variants]

    def push(self, version: Version) -> None:
        """Make a version the current one. What could be redone is given up."""
        if version.edits != self.now.edits:
            self._continue_with(Revision(edits=version.edits, numbers=version.numbers), [])

    def undo(self) -> None:
        """Go one step back, and restore the variant that the step deleted."""
        if not self.at:
            return
        step, self.at = self.now, self.at - 1
        if step.deleted:
            restored = step.model_copy(update={"deleted": self.add(step.deleted, step.deleted_from)})
            self.steps = [restored if each is step else each for each in self.steps]

    def redo(self) -> None:
        """Go one step forward, and delete again the variant that the step deleted."""
        if self.at < len(self.steps) - 1:
            self.at += 1
            if deleted := self.now.deleted:
                self.variants = [each for each in self.variants if each.name != deleted.name]

    def keep(self, name: str) -> None:
        """Keep the current version as a variant. Undo leaves it alone."""
        if name in self.names:
            raise InputError(f"There is already a variant named “{name}”. Choose another name.")
        if len(self.variants) >= _MOST_VARIANTS:
            raise InputError(f"The editor keeps {_MOST_VARIANTS} variants at most. Delete one first.")
        self.add(Variant(name=name, edits=self.now.edits, numbers=self.now.numbers))

    def add(self, variant: Variant, place: int | None = None) -> Variant:
        """List a variant, and return it. If its name is taken, it gets a number such as "North (2)"."""
        names = itertools.chain([variant.name], (f"{variant.name[:72]} ({n})" for n in itertools.count(2)))
        added = variant.model_copy(update={"name": next(name for name in names if name not in self.names)})
        place = len(self.variants) if place is None else place
        self.variants = [*self.variants[:place], added, *self.variants[place:]]
        return added

    def delete(self, name: str) -> None:
        """Delete a variant, as a step that can be undone. The edits that could be redone still can."""
        if name not in self.names:
            return
        deletion = {"deleted": self.variant(name), "deleted_from": self.names.index(name)}
        step = self.now.model_copy(update=deletion)
        ahead = self.steps[self.at + 1 :]
        self._continue_with(step, [each for each in ahead if not each.deleted or each.deleted.name != name])
        self.variants = [each for each in self.variants if each.name != name]

    def variant(self, name: str) -> Variant:
        """Return the variant of this name."""
        if name not in self.names:
            raise InputError(f"The variant “{name}” has been deleted, perhaps in another tab.")
        return self.variants[self.names.index(name)]

    def rewritten(self, how: Callable[[Edits], Edits]) -> Self:
        """Return a copy in which all edits have gone through `how`, those of deleted variants too."""
        copy = self.model_copy(deep=True)
        for version in (*copy.steps, *copy.variants, *(step.deleted for step in copy.steps if step.deleted)):
            version.edits = how(version.edits)
        return copy

    def _continue_with(self, step: Revision, ahead: list[Revision]) -> None:
        past = [*self.steps[: self.at + 1], step][-_MOST_STEPS:]
        self.steps, self.at = [*past, *ahead], len(past) - 1
