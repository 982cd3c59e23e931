"""Plans side by side, as users see them."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from pandas import DataFrame

from risgeo.api.network import Network
from risgeo.api.plan import Result, load
from risgeo.errors import InputError
from risgeo.report.comparison.content import Compared, Entry
from risgeo.report.comparison.figures import figures_of
from risgeo.report.comparison.stations import CHANGES
from risgeo.results.store.folder import staged

if TYPE_CHECKING:
    import folium

Given = Result | Network | str | PathLike[str]


class Comparison:
    """The result of `risgeo.compare`. Its tables have a column for each plan, under its name.

    `notes` says where the plans' ground, demand or rules differ. In a notebook it shows as its page.
    """

    def __init__(self, content: Compared) -> None:
        self.content, self.names, self.notes = content, content.names, content.notes
        if any(each.summary.demand == "modelled" for each in content.reports):
            self.notes.append("Demand is modelled, not measured.")

    @property
    def verdict(self) -> str:
        """Say which plan is better, or why none is."""
        return " ".join(self.content.verdict)

    @property
    def caveats(self) -> list[str]:
        """List the targets that are missed, and what the plans' figures rest on and leave out."""
        return self.content.alerts + self.content.caveats

    @property
    def table(self) -> DataFrame:
        """Each plan's own figures; NaN where it has none."""
        columns = [figures_of(each, has_design=self.content.has_design) for each in self.content.reports]
        rows = [[column[key].value for column in columns] for key in columns[0]]
        return DataFrame(rows, list(columns[0]), self.names, float)

    @property
    def settings(self) -> DataFrame:
        """The settings that differ, by `section.key`; None where one is unset."""
        found = self.content.settings
        return DataFrame(list(found.values()), list(found), self.names, object)

    @property
    def changes(self) -> DataFrame:
        """What each later plan wins and loses against the first, on their common ground.

        Shares are of the first plan's demand there. People are NaN if that is uniform or synthetic.
        """
        pairs = self.content.against_first
        return DataFrame({self.names[n]: pair.change.figures for n, pair in pairs.items()}, dtype=float)

    @property
    def stations(self) -> DataFrame:
        """What each later `plan` does with the first one's stations, with a row for each station.

        `change` is added, removed, moved, altered or kept. `id_before` and `id_after` are its ids in the two.
        """
        ids = [each.content.stations["id"].tolist() for each in self.content.entries]
        rows = []
        for n in range(1, len(ids)):
            for spot in self.content.stations(0, n):
                own = (
                    None if row is None else ids[plan][row]
                    for plan, row in zip((0, n), spot.rows, strict=True)
                )
                apart_m = None if None in spot.rows else round(spot.apart_m, 2)
                rows.append((self.names[n], CHANGES[spot.kind], *own, apart_m))
        return DataFrame(rows, columns=["plan", "change", "id_before", "id_after", "apart_m"])

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the page, as one .html file that needs no network."""
        file = Path(path)
        if file.suffix.lower() not in (".html", ".htm"):
            raise InputError(
                f"A comparison is one web page, and cannot be written as {file}. Name an .html file."
            )
        with staged(file.parent, overwrite, [file.name]) as scratch:
            (scratch / file.name).write_text(self.explore().get_root().render(), "utf-8", "backslashreplace")
        return file

    def explore(self) -> "folium.Map":
        """Return the page as a folium map."""
        from risgeo.report.html.compare_page import build_comparison  # folium is slow to import

        return build_comparison(self.content)

    def _repr_html_(self) -> str:
        return self.explore()._repr_html_()

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.names)}>"


def compare(*plans: Given, names: Sequence[str] | None = None) -> Comparison:
    """Set two or more plans or designs of one place side by side: results, or their folders.

    The others are held against the first. Without `names`, each goes by its folder or its scenario's name.
    """
    for each in plans:
        if not isinstance(each, Result | Network | str | PathLike):
            raise InputError(
                f"A {type(each).__name__} cannot be compared. Give results or their folders, each as an "
                "argument of its own."
            )
    if len(plans) < 2:
        raise InputError(f"A comparison needs two plans or more, and got {len(plans)}. Name another.")
    if names is not None and (isinstance(names, str) or not len(plans) == len(names) == len(set(names))):
        raise InputError(f"names must list {len(plans)} different names, one for each plan, not {names!r}.")
    results = [each if isinstance(each, Result | Network) else load(each) for each in plans]
    named = zip(names or _names(plans), results, strict=True)
    return Comparison(Compared([Entry(str(name), each._content, each._inputs) for name, each in named]))


def _names(plans: Sequence[Given]) -> list[str]:
    """Return the shortest names that tell the plans apart."""

    def name(number: int, depth: int) -> str:
        plan = plans[number]
        if isinstance(plan, Result | Network):
            return plan._summary.name or f"Plan {number + 1}"
        return "/".join(Path(plan).resolve().parts[1:][-depth:])

    for depth in (1, 2, 3):
        if len(set(names := [name(n, depth) for n in range(len(plans))])) == len(plans):
            return names
    return [f"{name(n, 1)} ({n + 1})" for n in range(len(plans))]
