"""The result and what it rests on, for a cell or a network."""

from collections.abc import Mapping
from typing import Any

from risgeo.report import wording
from risgeo.report.pdf.paper import Paper
from risgeo.results.content import Content


def result(paper: Paper, content: Content) -> None:
    """What the client must know, at the top of the first sheet."""
    summary, coverage = content.summary, content.summary["coverage"]
    paper.write(content.title, 12, "muted", most=2)
    paper.write(
        ", ".join(
            filter(None, [wording.panel_count(summary), wording.price(summary).replace("Cost", "cost", 1)])
        ),
        20,
        bold=True,
        most=2,
    )
    paper.alert(wording.missed(summary, content.settings))
    paper.alert(wording.no_panels(summary))
    paper.y += 3
    paper.write(wording.verdict(summary, content.settings), 10, "muted")
    covered = (
        f"{wording.demand_name(summary)} covered",
        f"{coverage['without_ris']:.1%}",
        f"{coverage['achieved']:.1%}",
        "",
    )
    top = paper.y + 12
    for number, (label, before, after, unit) in enumerate([covered, *wording.speeds(summary)]):
        paper.column(number, 3)
        paper.put(paper.left, top + 8, label, 8, "muted")
        paper.put(paper.left, top + 27, f"{before} → {after} {unit}".strip(), 14, bold=True)
    paper.column()
    paper.y = top + 38
    paper.bullets(content.caveats, 8.5)
    paper.y += 8


def details(paper: Paper, content: Content) -> None:
    summary = content.summary
    _coverage(paper, summary)
    _rates(paper, summary)
    _bill(paper, content)
    visits = content.visits
    holds = [
        wording.sensitivity(summary),
        wording.sturdiness(summary),
        visits and f"Worth a visit: {visits}.",
    ]
    if any(holds):
        paper.heading("How far it holds")
        paper.bullets(holds, 8.5)
    assumptions = wording.assumptions(summary, content.settings)
    paper.need(45 + 14 * len(assumptions))  # they stay together
    paper.heading("Assumptions")
    paper.bullets(assumptions, 8.5)
    terms = wording.glossary(summary)
    paper.need(45 + 15 * len(terms))
    paper.heading("What the terms mean")
    paper.table((1, 5.2), "ll", terms.items())


def _bill(paper: Paper, content: Content) -> None:
    summary, lines = content.summary, content.purchases
    if not lines:
        return
    if not summary.get("materials"):
        paper.heading("What to buy")
        rows = [(line.item, line.details, f"{len(line.costs):,}") for line in lines]
        paper.table((1.6, 5, 0.7), "llr", rows, ("", "", "Count"))
        return
    priced = [
        (line.item, line.details, f"{len(line.costs):,}", line.each, wording.money(line.total))
        for line in lines
    ]
    currency, total = summary["cost"]["currency"], wording.money(summary["cost"]["total"])
    head = (f"In {currency}" if currency else "", "", "Count", "Each", "Cost")
    paper.heading("What to buy, and what it costs")
    paper.table((1.6, 4.4, 0.7, 1.2, 1.2), "llrrr", [*priced, ("Total", "", "", "", total)], head)


def _coverage(paper: Paper, summary: Mapping[str, Any]) -> None:
    coverage = summary["coverage"]
    paper.heading("Who is covered")
    shares = {
        "Without panels": coverage["without_ris"],
        "With this plan": coverage["achieved"],
        "With a panel on every allowed site": coverage["ceiling"],
    }
    paper.facts([(label, f"{share:.1%}") for label, share in shares.items()], 0.8)
    rest, uplink = wording.beyond_ceiling(summary), wording.with_uplink(summary)
    paper.note(
        f"The rest is {rest}. " * bool(rest)
        + f"Where a handset also reaches the station (the uplink): {uplink}." * bool(uplink)
    )


def _rates(paper: Paper, summary: Mapping[str, Any]) -> None:
    rows, shannon = wording.throughput_rows(summary), summary["sum_rate_mbps"]
    if rows or shannon:
        paper.heading("What users get")
    if rows:
        paper.table((3, 1.3, 1.3), "lrr", rows, ("Mbit/s", "No panels", "This plan"))
        paper.note(f"{wording.sharing(summary)} {wording.where_covered(summary)}")
    if shannon:
        before, after = (wording.rate(shannon[case], 0) for case in ("without_ris", "planned"))
        paper.note(
            f"Shannon's limit, the sum over users if the strongest are favoured, is {before} Mbit/s without "
            f"panels and {after} with them."
        )
