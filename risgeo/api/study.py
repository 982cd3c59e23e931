"""A finished study, as users see it."""

import json
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from pandas import DataFrame

from risgeo.formats.csv import write_csv
from risgeo.results.store.folder import staged
from risgeo.support.process import ignored_warnings


@dataclass(frozen=True)
class Study:
    """The result of `risgeo.study`. Tables and figures are keyed by the stems of their files."""

    name: str
    tables: dict[str, DataFrame]
    figures: dict[str, Figure]
    record: dict[str, Any]  # the content of NAME.json: effort, settings and warnings

    @property
    def table(self) -> DataFrame:
        """The main table."""
        return self.tables[self.name]

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write CSV, PNG and the record, whole or not at all; at the size for publication, PDF too."""
        kinds = ("png", "pdf") if self.record["effort"]["publication"] else ("png",)
        tables = {f"{stem}.csv": table for stem, table in self.tables.items()}
        figures = {f"{stem}.{kind}": figure for stem, figure in self.figures.items() for kind in kinds}
        with staged(Path(folder), overwrite, [*tables, *figures, f"{self.name}.json"]) as scratch:
            for name, table in tables.items():
                write_csv(table, scratch / name)
            with ignored_warnings():  # about glyphs, for a scenario's name in another script
                for name, figure in figures.items():
                    figure.savefig(scratch / name, dpi=150 * len(kinds))
            text = json.dumps(self.record, indent=2, ensure_ascii=False, allow_nan=False)
            (scratch / f"{self.name}.json").write_text(text + "\n", "utf-8")
        return Path(folder)
