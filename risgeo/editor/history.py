"""Undo, redo and variants. They are kept in a file, so that a stopped server loses none."""

from pathlib import Path
from typing import Self

from pydantic import BaseModel, Field, ValidationError

from risgeo.editor.edits import Edits
from risgeo.errors import InputError

_MOST_STEPS, _MOST_VARIANTS = 500, 50


class History(BaseModel):
    steps: list[Edits] = Field(min_length=1)
    at: int = 0
    variants: dict[str, Edits] = Field(default_factory=dict)

    @classmethod
    def resumed(cls, path: Path, first: Edits) -> Self:
        try:
            return cls.model_validate_json(path.read_bytes()) if path.exists() else cls(steps=[first])
        except (OSError, ValidationError) as error:
            raise InputError(
                f"The edits in {path} cannot be read. Move that file away, or choose another --out."
            ) from error

    @property
    def now(self) -> Edits:
        return self.steps[self.at]

    def push(self, edits: Edits) -> None:
        if edits != self.now:
            self.steps = [*self.steps[: self.at + 1], edits][-_MOST_STEPS:]
            self.at = len(self.steps) - 1

    def step(self, by: int) -> None:
        self.at = min(max(self.at + by, 0), len(self.steps) - 1)

    def keep(self, name: str) -> None:
        if name in self.variants or len(self.variants) >= _MOST_VARIANTS:
            raise InputError(
                f"A variant needs a name of its own, and {_MOST_VARIANTS} is the most. Remove one."
            )
        self.variants[name] = self.now

    def variant(self, name: str) -> Edits:
        if name not in self.variants:
            raise InputError(f"There is no variant {name!r}. Reload the page.")
        return self.variants[name]

    def write(self, path: Path) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            (draft := path.with_suffix(".part")).write_text(self.model_dump_json(), "utf-8")
            draft.replace(path)
        except OSError as error:
            raise InputError(
                f"Cannot keep the edits in {path.parent}: {error.strerror}. Make room there."
            ) from error
