"""Counts, amounts and shares as text. Shares are rounded so that the parts of a sum add up as shown."""

from collections.abc import Iterable, Sequence
from itertools import pairwise


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in "1 panel" or "1,200 panels"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def money(value: float, currency: str = "") -> str:
    """Format an amount without rounding its cents away, so that a bill adds up."""
    amount = f"{value:,.2f}".removesuffix(".00") if value >= 1e4 else f"{value:,.6g}"
    if amount == "1" and currency in ("units", "assumed units"):
        currency = currency.removesuffix("s")
    return f"{amount} {currency}".strip()


def percent(share: float) -> str:
    """Format a share in whole percent. One that is neither nothing nor all does not read as either."""
    if 0 < share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"


def with_error(value: float, interval: Sequence[float], decimals: int = 0) -> str:
    """Return a value with the longer half of its confidence interval, as in "310 ± 12"."""
    return f"{value:,.{decimals}f} ± {max(abs(end - value) for end in interval):,.{decimals}f}"


def listed(words: Sequence[str]) -> str:
    """Join words with commas and a last "and"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def first_few(names: Sequence[str], most: int) -> str:
    """Join at `most` so many names with commas, and count the others."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def tenths(share: float) -> int:
    """Return a share in tenths of a percent, rounded as the format `.1%` rounds it."""
    return round(10 * float(f"{100 * share:.1f}"))


def steps(totals: Iterable[float]) -> list[float]:
    """Return the differences between running totals, after each total is rounded to a tenth of a percent.

    Each step is within a tenth of a point of the exact one, and the steps add up to the totals as shown.
    """
    return [(high - low) / 1000 for low, high in pairwise(map(tenths, totals))]
