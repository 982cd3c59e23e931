"""Everything that a comparison holds. The terminal's table and the page are made from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import shapely

from risgeo.errors import InputError
from risgeo.report.comparison.balance import Balance, balance_of
from risgeo.report.comparison.basis import basis_of
from risgeo.report.comparison.figures import MISSING, Row, figure_rows, terms_of
from risgeo.report.comparison.labels import label, value_text
from risgeo.report.comparison.notes import merged, pair_notes, stations_apart_m
from risgeo.report.comparison.stations import station_counts, station_sentence
from risgeo.report.comparison.verdict import Judgement, overall
from risgeo.report.model import Report
from risgeo.report.wording import money
from risgeo.results.comparison.ground import Change
from risgeo.results.comparison.settings import differences
from risgeo.results.comparison.spots import Spot, station_spots
from risgeo.results.content import Content

_ALL_PAIRS = 6  # plans; with more, each is held against the first alone
_SERVED = {  # by the kind of receivers
    "outdoor": "people outdoors",
    "roof": "homes",
    "facade": "homes",
    "indoor": "people indoors",
    "all": "people indoors and outdoors",
}
_NO_GROUND = (
    "A network keeps no raster of its ground, so it gets no map and nothing won or lost. "
    "For those, plan one of its stations with risgeo plan."
)


class Entry(NamedTuple):
    """An entry is one of the plans, with the name that it goes by."""

    name: str
    content: Content
    inputs: Mapping[str, bytes]


class Pair(NamedTuple):
    """A pair holds two plans, by their numbers, that have ground in common."""

    before: int
    after: int
    change: Change
    notes: list[str]
    judgement: Judgement
    balance: Balance


@dataclass(frozen=True)
class Compared:
    """A comparison holds plans that each share ground with the first."""

    entries: Sequence[Entry]

    def __post_init__(self) -> None:
        first = self.entries[0]
        for number, other in enumerate(self.entries[1:], 1):
            kinds = first.content.summary.receivers, other.content.summary.receivers
            if _SERVED[kinds[0]] != _SERVED[kinds[1]]:
                raise InputError(
                    f"{first.name} is a plan for {_SERVED[kinds[0]]} and {other.name} for "
                    f"{_SERVED[kinds[1]]}, so their coverage cannot be compared. Plan both with "
                    f"--receivers {kinds[0]}, or both with --receivers {kinds[1]}."
                )
            if number not in self.against_first and not _overlap_as_networks(first.content, other.content):
                metres = stations_apart_m(first.content, other.content)
                apart = f"{metres / 1000:,.0f} km" if metres >= 1e4 else f"{metres:,.0f} m"
                raise InputError(
                    f"{first.name} and {other.name} are plans of different places: their stations are "
                    f"{apart} apart, and they have no outdoor ground in common. Name plans that overlap."
                )

    @property
    def names(self) -> list[str]:
        """Return the plans' names."""
        return [each.name for each in self.entries]

    @property
    def title(self) -> str:
        """Return the title of the page."""
        return f"{len(self.entries)} {'designs' if self._are_designs else 'plans'} compared"

    @property
    def has_design(self) -> bool:
        """Tell whether the stations of some plan were chosen, so that they are compared too."""
        return any(each.content.summary.is_design for each in self.entries)

    @property
    def _are_designs(self) -> bool:
        return all(each.content.summary.is_design for each in self.entries)

    def stations(self, before: int, after: int) -> list[Spot]:
        """Match the stations of two plans, by their numbers."""
        return station_spots(self.entries[before].content.stations, self.entries[after].content.stations)

    def station_sentence(self, before: int, after: int) -> str:
        """Say how the stations of two plans differ. Without a design among all plans, say nothing."""
        if not self.has_design:
            return ""
        names = _quoted(self.names[before]), _quoted(self.names[after])
        tables = [self.entries[n].content.stations for n in (before, after)]
        return station_sentence(names, tables, self.stations(before, after))

    @cached_property
    def reports(self) -> list[Report]:
        """Return each plan's own report."""
        return [Report.of(each.content) for each in self.entries]

    @property
    def credits(self) -> list[str]:
        """List the credits of all plans, each once."""
        return list(dict.fromkeys(credit for each in self.reports for credit in each.summary.credits))

    @cached_property
    def against_first(self) -> dict[int, Pair]:
        """Return the pairs of the first plan with each later one, by that one's number."""
        return {n: pair for n in range(1, len(self.entries)) if (pair := self._pair(0, n))}

    @cached_property
    def pairs(self) -> list[Pair]:
        """List the pairs that the map offers."""
        later = combinations(range(1, len(self.entries)), 2) if len(self.entries) <= _ALL_PAIRS else ()
        return [*self.against_first.values(), *filter(None, (self._pair(*each) for each in later))]

    @cached_property
    def settings(self) -> dict[str, list[Any]]:
        """Return each plan's values of the settings that differ."""
        return differences([(each.content.settings, each.inputs) for each in self.entries])

    @cached_property
    def judgements(self) -> dict[tuple[int, int], Judgement]:
        """Hold each plan against each later one, by their numbers."""
        known = {(pair.before, pair.after): pair.judgement for pair in self.pairs}
        return {
            numbers: known.get(numbers) or self._judgement(*numbers, self._change(*numbers))
            for numbers in combinations(range(len(self.entries)), 2)
        }

    @property
    def verdict(self) -> list[str]:
        """Say which plan is better. The first sentence is the answer, and the others qualify it."""
        return overall([_quoted(name) for name in self.names], list(self.judgements.values()))

    @property
    def reasons(self) -> list[str]:
        """Hold each plan against the first, and its stations too. Of two plans, the verdict has judged."""
        later = range(1, len(self.entries))
        headlines = [self.judgements[0, n].headline for n in later] if len(later) > 1 else []
        return headlines + [sentence for n in later if (sentence := self.station_sentence(0, n))]

    @property
    def alerts(self) -> list[str]:
        """Name the plans that miss their target or exceed their budget."""
        own = {}
        for name, report in zip(self.names, self.reports, strict=True):
            excess = report.headline.overspent
            own[name] = [report.headline.missed, excess and f"It is {excess}."]
        return merged(own)

    @cached_property
    def caveats(self) -> list[str]:
        """List what the plans' figures rest on and leave out, as each plan's own map does."""
        return merged({name: each.caveats for name, each in zip(self.names, self.reports, strict=True)})

    @property
    def general_notes(self) -> list[str]:
        """List the notes that concern no single pair."""
        return [_NO_GROUND] if any(each.content.is_network for each in self.entries) else []

    @property
    def notes(self) -> list[str]:
        """Say where the plans' ground, demand or rules differ from the first's."""
        return [note for pair in self.against_first.values() for note in pair.notes] + self.general_notes

    @property
    def terms(self) -> dict[str, str]:
        """Explain the terms that the tables use."""
        own = {term: text for each in self.reports for term, text in each.glossary.items()}
        return terms_of(self.figure_rows + self.change_rows) | own

    @property
    def figure_rows(self) -> list[Row]:
        """Return the rows of each plan's own figures."""
        return figure_rows(self.reports)

    @property
    def change_rows(self) -> list[Row]:
        """Return the rows of what each plan wins and loses against the first."""
        pairs, rows = [self.against_first.get(n) for n in range(len(self.entries))], []
        for state in ("won", "lost") if self.against_first else ():
            shares = [pair.balance.shares[state] if pair else MISSING for pair in pairs]
            amounts = [pair.balance.amounts[state] if pair else MISSING for pair in pairs]
            rows += [(f"{state.title()} against the first", shares), ("  that is", amounts)]
        return rows + self._station_rows() if self.has_design else rows

    def _station_rows(self) -> list[Row]:
        """Return the rows of each plan's cost and stations against the first's."""
        first, *later = self.reports
        counts = [station_counts(self.stations(0, n)) for n in range(1, len(self.entries))]
        rows = [
            (f"Stations {word}", [MISSING, *(f"{own[word]:,}" for own in counts)])
            for word in counts[0]
            if any(own[word] for own in counts)
        ]
        costs = [_cost_against(first, each) for each in later]
        return [("Cost against the first", [MISSING, *costs]), *rows] if set(costs) != {MISSING} else rows

    @property
    def setting_rows(self) -> list[Row]:
        """Return the rows of the settings that differ."""
        return [
            (label(key, of_designs=self._are_designs), [value_text(key, each) for each in own])
            for key, own in self.settings.items()
        ]

    def _change(self, before: int, after: int) -> Change | None:
        one, other = self.entries[before].content, self.entries[after].content
        return None if one.is_network or other.is_network else Change.between(one, other)

    def _judgement(self, before: int, after: int, change: Change | None) -> Judgement:
        names = _quoted(self.names[before]), _quoted(self.names[after])
        reports = self.reports[before], self.reports[after]
        keys = [key for key, values in self.settings.items() if values[before] != values[after]]
        contents = self.entries[before].content, self.entries[after].content
        is_designed = any(each.summary.is_design for each in contents)
        stations = [each.stations for each in contents] if is_designed else None
        return Judgement.of(names, reports, basis_of(*reports, keys, change, stations), change)

    def _pair(self, before: int, after: int) -> Pair | None:
        (first, one, _), (second, other, _) = self.entries[before], self.entries[after]
        if not (change := self._change(before, after)):
            return None
        judgement = self._judgement(before, after, change)
        notes = pair_notes(one, other, (first, second), change, judgement.basis)
        balance = balance_of(self.reports[before], self.reports[after], change, judgement.basis.is_whole)
        return Pair(before, after, change, notes, judgement, balance)


def _quoted(name: str) -> str:
    return f"“{name}”"


def _cost_against(first: Report, other: Report) -> str:
    """Return the difference in cost, with its sign, if both have prices in one currency."""
    if not (first.bill.is_priced and other.bill.is_priced and first.bill.currency == other.bill.currency):
        return MISSING
    more = round(other.summary.cost.total - first.summary.cost.total, 9)
    return ("+" if more > 0 else "\N{MINUS SIGN}" if more < 0 else "") + money(abs(more), first.bill.currency)


def _overlap_as_networks(*contents: Content) -> bool:
    """Tell whether the outlines overlap, unless both results have rasters to go by."""
    if not any(each.is_network for each in contents):
        return False
    one, other = (
        each.layers["cells" if each.is_network else "served"].geometry.make_valid().to_numpy()
        for each in contents
    )
    return bool(shapely.STRtree(one).query(other, "intersects").size)
