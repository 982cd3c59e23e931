"""The account of one input, in which every layer, column and row is used, skipped or ignored.

`inspect` and the summary report it, and the warnings on what was left out are written as it is kept.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

_NAMED = 6  # A warning lists this many names at most.


def listed(names: Sequence[object], most: int = _NAMED) -> str:
    """Join the first few names for a message, and count the rest."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(" ".join(str(name).split()) for name in names[:most]) + more


@dataclass
class Account:
    """A record of what was read from one input and what was left out, with the warnings on it."""

    notes: list[str] = field(default_factory=list)  # shared with the other inputs
    files: list[str] = field(default_factory=list)
    layers: dict[str, bool] = field(default_factory=dict)  # whether each was used
    columns: dict[str, str | None] = field(default_factory=dict)  # what each was used for
    rows: int = 0
    used: int = 0
    skipped: dict[str, int] = field(default_factory=dict)  # by reason
    exact_names: bool = False  # whether only columns with standard names are read

    def add_columns(self, names: Iterable[object]) -> None:
        self.columns = dict.fromkeys(map(str, names)) | self.columns

    def use(self, column: object, purpose: str, rivals: Sequence[object] = (), setting: str = "") -> None:
        """Record a column's purpose. If `rivals` could serve too, warn that `setting` chooses one."""
        if column is not None:
            self.columns[str(column)] = purpose
            if rivals:
                self.notes.append(
                    f"The {purpose} is read from the column {listed([column])}, not from {listed(rivals)}. "
                    f"Choose with {setting}."
                )

    def leave_out(self, layers: Sequence[str], used: str, advice: str) -> None:
        """Record layers, sheets or files that could be data but are not read, and warn of them."""
        self.layers |= dict.fromkeys(layers, False)
        if layers:
            self.notes.append(
                f"Of {listed(self.files[-1:])}, {used} is read, but not {listed(layers)}. {advice}"
            )

    def skip(self, count: int, reason: str, warning: str = "") -> None:
        """Record that `count` rows were skipped, and give the warning if there are any."""
        if count:
            self.skipped[reason] = self.skipped.get(reason, 0) + int(count)
            if warning:
                self.notes.append(warning)

    def report(self) -> dict[str, Any]:
        """Return the account for the summary. Rows that are `elsewhere` lie too far from the cell."""
        rows = max(self.rows, self.used + sum(self.skipped.values()))
        return {
            "files": self.files,
            "layers": {
                "used": [name for name, is_used in self.layers.items() if is_used],
                "ignored": [name for name, is_used in self.layers.items() if not is_used],
            },
            "columns": {
                "used": {name: purpose for name, purpose in self.columns.items() if purpose},
                "ignored": [name for name, purpose in self.columns.items() if not purpose],
            },
            "rows": {
                "all": rows,
                "used": self.used,
                "skipped": self.skipped,
                "elsewhere": rows - self.used - sum(self.skipped.values()),
            },
        }
