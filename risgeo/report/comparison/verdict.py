"""The verdict says which plan is better, or why none is.

A plan is better than another if it leads in coverage, outlay or speed, and trails in none of them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from risgeo.report.comparison.basis import Basis
from risgeo.report.model import Report
from risgeo.report.wording import counted, listed, money, tenths
from risgeo.results.comparison.ground import Change
from risgeo.results.summary.parts import ThroughputSummary

_TIE_TENTHS = 5  # of a point of coverage; a smaller difference can come from the grid or the spacing of spots
_FRAGILE_TENTHS = 10  # the worst trial in twenty is itself uncertain
_BEST_AT = {
    "coverage": ("cover", "the most"),
    "outlay": ("cost", "the least"),
    "speed": ("give", "the highest speed"),
}


class Lead(NamedTuple):
    """A lead says which of two plans is ahead in one respect."""

    leader: int | None  # 0 or 1, and None for a tie
    words: str  # what the leader does better, or else a sentence on the tie


@dataclass(frozen=True)
class Judgement:
    """A judgement compares two plans in coverage, robustness, outlay and speed."""

    names: tuple[str, str]
    basis: Basis
    leads: dict[str, Lead]  # by respect, for those in which both can be compared
    unknown_outlay: str  # a sentence, if their costs cannot be compared

    @classmethod
    def of(
        cls, names: tuple[str, str], plans: tuple[Report, Report], basis: Basis, change: Change | None
    ) -> Self:
        """Compare two plans in each respect that their `basis` allows."""
        leads = {}
        if basis.is_whole:
            leads["coverage"] = _coverage([each.summary.coverage.achieved for each in plans], "")
            if (robust := _robustness(plans)) and robust.leader != leads["coverage"].leader:
                leads["robustness"] = robust
        elif change and not basis.scope:
            shares = [change.share("both", "lost"), change.share("both", "won")]
            leads["coverage"] = _coverage(shares, " on their common ground")
        outlay = _outlay(names, plans)
        if isinstance(outlay, Lead):
            leads["outlay"] = outlay
        cases = [rates["planned"] for each in plans if (rates := each.summary.throughput_mbps)]
        if basis.has_like_speeds and len(cases) == len(plans):
            leads["speed"] = _speed(cases)
        return cls(names, basis, leads, "" if isinstance(outlay, Lead) else outlay)

    @property
    def obstacles(self) -> list[str]:
        """List the differences that forbid a ranking."""
        return self.basis.scope + self.basis.assumptions

    @property
    def leaders(self) -> set[int]:
        """Return the sides, 0 or 1, that lead in some respect."""
        return {lead.leader for lead in self.leads.values() if lead.leader is not None}

    @property
    def winner(self) -> str | None:
        """Name the plan that alone has a lead, if the two can be ranked."""
        return self.names[min(self.leaders)] if len(self.leaders) == 1 and not self.obstacles else None

    @property
    def loser(self) -> str | None:
        """Name the plan that the winner beats."""
        return None if self.winner is None else self.names[1 - min(self.leaders)]

    @property
    def headline(self) -> str:
        """Say in one sentence which plan is better, or why neither is."""
        first, second = self.names
        if self.obstacles:
            return f"{first} and {second} cannot be ranked, because they differ in {listed(self.obstacles)}."
        aside = "Cost aside, " if self.unknown_outlay else ""
        if not self.leaders:
            return f"{aside}{first} and {second} are about equal."
        if self.winner is not None:
            return f"{aside}{self.winner} is better than {self.loser}: it {self._merits(min(self.leaders))}."
        return (
            f"Neither plan is better in every respect: {second} {self._merits(1)}, "
            f"but {first} {self._merits(0)}."
        )

    @property
    def sentences(self) -> list[str]:
        """Give the headline, and then the ties and what it leaves aside."""
        if self.obstacles:
            return [self.headline]
        ties = [lead.words for lead in self.leads.values() if lead.leader is None]
        return [self.headline, *ties, *filter(None, [self.unknown_outlay]), *_unpriced(self.basis.unpriced)]

    def _merits(self, side: int) -> str:
        return listed([lead.words for lead in self.leads.values() if lead.leader == side])


def overall(names: Sequence[str], judgements: Sequence[Judgement]) -> list[str]:
    """Say which of all plans is best, from the judgements of all their pairs."""
    if len(judgements) == 1:
        return judgements[0].sentences
    ranked = [each for each in judgements if not each.obstacles]
    if obstacles := list(dict.fromkeys(words for each in judgements for words in each.obstacles)):
        reason = f"some differ in {listed(obstacles)}"
        sentences = [f"Not all of the {len(names)} plans can be ranked, because {reason}.", *_defeats(ranked)]
    elif best := _best(names, ranked):
        aside = "Cost aside, " if any(each.unknown_outlay for each in ranked) else ""
        if len(best) == len(names):
            sentences = [f"{aside}{listed(best)} are about equal."]
        else:
            verb = "is" if len(best) == 1 else "are about equal, and"
            sentences = [f"{aside}{listed(best)} {verb} the best of the {len(names)} plans."]
    else:
        merits = "; ".join(_merits(names, ranked))
        headline = f"None of the {len(names)} plans is best in every respect{': ' if merits else ''}{merits}."
        sentences = [headline, *_defeats(ranked)]
    if any(each.unknown_outlay for each in ranked):
        sentences.append("Some costs cannot be compared, for lack of prices in one currency.")
    unpriced = list(dict.fromkeys(words for each in ranked for words in each.basis.unpriced))
    return sentences + _unpriced(unpriced)


def _best(names: Sequence[str], judgements: Sequence[Judgement]) -> list[str]:
    """Return the plans that tie with each other and beat all the rest. There may be none."""
    best = [name for name in names if all(name != each.loser for each in judgements)]
    for each in judgements:
        count = len(set(each.names) & set(best))
        if (count == 2 and each.leaders) or (count == 1 and each.winner is None):
            return []
    return best


def _merits(names: Sequence[str], judgements: Sequence[Judgement]) -> Iterator[str]:
    """Name the leading plans in each respect that all plans can be compared in."""
    for respect, (verb, what) in _BEST_AT.items():
        if all(respect in each.leads for each in judgements):
            leaders = [(each.names, each.leads[respect].leader) for each in judgements]
            trailing = {pair[1 - leader] for pair, leader in leaders if leader is not None}
            if trailing and (ahead := [name for name in names if name not in trailing]):
                yield f"{listed(ahead)} {verb}{'s' if len(ahead) == 1 else ''} {what}"


def _defeats(judgements: Sequence[Judgement]) -> list[str]:
    """Name one better plan for each plan that has one. Defeats that leave cost aside come second."""
    beaten: dict[str, tuple[str, bool]] = {}
    for each in sorted(judgements, key=lambda each: bool(each.unknown_outlay)):
        if each.winner is not None and each.loser is not None:
            beaten.setdefault(each.loser, (each.winner, bool(each.unknown_outlay)))
    return [
        f"{'Cost aside, ' if is_aside else ''}{winner} is better than "
        f"{listed([loser for loser, by in beaten.items() if by == (winner, is_aside)])}."
        for winner, is_aside in dict.fromkeys(beaten.values())
    ]


def _unpriced(changes: list[str]) -> list[str]:
    return [f"The plans also differ in {listed(changes)}, whose price is not counted."] if changes else []


def _coverage(shares: Sequence[float], where: str) -> Lead:
    """Compare the shares as they are shown, so that the difference agrees with the table."""
    gap = tenths(shares[1]) - tenths(shares[0])
    points = f"{abs(gap) / 10:.1f} points"
    if abs(gap) >= _TIE_TENTHS:
        return Lead(int(gap > 0), f"covers {points} more{where}")
    if not gap:
        return Lead(None, f"Their coverage{where} is the same.")
    return Lead(None, f"Their coverage{where} differs by {points}, and under half a point counts as a tie.")


def _robustness(plans: Sequence[Report]) -> Lead | None:
    """Compare the coverage that holds in 19 of 20 disturbed trials. Return None unless one clearly leads."""
    kept = []
    for each in plans:
        without, achieved = each.summary.coverage.without_ris, each.summary.coverage.achieved
        trials = each.summary.sturdiness
        if achieved > without and not trials:
            return None
        share = trials.gain_kept.p5 if trials and achieved > without else 1
        kept.append(tenths(without + share * (achieved - without)))
    if abs(gap := kept[1] - kept[0]) < _FRAGILE_TENTHS:
        return None
    return Lead(int(gap > 0), f"covers {abs(gap) / 10:.1f} points more if the inputs are a little off")


def _outlay(names: Sequence[str], plans: Sequence[Report]) -> Lead | str:
    """Compare the costs, or else the numbers of new panels. If neither is possible, return the reason."""
    designs = [each.summary.design for each in plans]
    counts = [
        each.summary.panels_new + (own.stations_new if own else 0)
        for each, own in zip(plans, designs, strict=True)
    ]
    currencies = [each.bill.currency if each.bill.is_priced else None for each in plans]
    units = {currency for currency, count in zip(currencies, counts, strict=True) if count}
    if len(units) == 1 and None not in units:
        costs = [each.summary.cost.total if count else 0.0 for each, count in zip(plans, counts, strict=True)]
        if not (saving := round(costs[0] - costs[1], 9)):
            return Lead(None, "They cost the same.")
        return Lead(int(saving > 0), f"costs {money(abs(saving), units.pop() or '')} less")
    if len(units) < 2 or not (any(designs) or any(each.devices.has_catalogue for each in plans)):
        if not (fewer := counts[0] - counts[1]):
            return Lead(None, "They need the same number of new panels.")
        return Lead(int(fewer > 0), f"needs {counted(abs(fewer), 'new panel')} fewer")
    cause = f"{names[currencies.index(None)]} has no prices" if None in units else "the currencies differ"
    return f"Costs cannot be compared, because {cause}."


def _speed(cases: Sequence[ThroughputSummary]) -> Lead:
    """Compare the median user's speed. It is a tie if the 95% intervals overlap as the table shows them."""
    noise = sum(round(max(abs(end - each.median) for end in each.median_ci95)) for each in cases)
    more = round(cases[1].median) - round(cases[0].median)
    if abs(more) <= noise:
        return Lead(None, "Their speeds are the same within the noise of the simulation.")
    return Lead(int(more > 0), f"gives the typical user {abs(more):,} Mbit/s more")
