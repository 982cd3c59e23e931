"""The base of a summary's typed parts, and a part that several stages report."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

_FIELD_SETS: dict[frozenset[str], set[str]] = {}


class SummaryPart(BaseModel):
    """A part of a summary. A field with a default is written only if it was given."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    def model_post_init(self, context: Any, /) -> None:
        """Share one set of the given names among parts: it outweighs their values, and cells are many."""
        given = self.model_fields_set
        object.__setattr__(self, "__pydantic_fields_set__", _FIELD_SETS.setdefault(frozenset(given), given))

    def as_dict(self) -> dict[str, Any]:
        """Return the fields that were given, as plain Python values."""
        return self.model_dump(exclude_unset=True)


class SightValues(SummaryPart):
    """A value with line of sight (LOS), and one without (NLOS)."""

    in_sight: float = Field(description="With line of sight")
    blocked: float = Field(description="Without line of sight")
