"""The result and what it rests on, for a cell or a network."""

from collections.abc import Mapping
from typing import Any

from risgeo.export import wording
from risgeo.export.content import Content, NetworkContent
from risgeo.export.costs import bill_of_materials
from risgeo.export.pdf.paper import Paper


def result(paper: Paper, content: Content | NetworkContent) -> None:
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
    paper.write(wording.verdict(summary, content.settings), 10, "muted")
    paper.alert(wording.missed(summary, content.settings))
    paper.alert(wording.no_panels(summary))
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


def details(paper: Paper, content: Content | NetworkContent) -> None:
    summary = content.summary
    _coverage(paper, summary)
    _rates(paper, summary)
    if wording.price(summary):
        bill = bill_of_materials(summary, content.layers["panels"])
        rows = [
            (
                wording.MOUNTS.get(item, "Free-standing") + " mount" if kind == "mount" else item,
                f"{count:,}",
                wording.money(each),
                wording.money(cost),
            )
            for item, kind, count, each, cost, _ in bill.itertuples(index=False)
        ]
        paper.heading("What it costs")
        total = ("Total", "", "", wording.money(summary["cost"]["total"]))
        paper.table(
            (3, 1, 1, 1.3),
            "lrrr",
            [*rows, total],
            (
                f"In {summary['cost']['currency']}" * bool(summary["cost"]["currency"]),
                "Count",
                "Each",
                "Cost",
            ),
        )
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
        + f"Where a handset also reaches the station: {uplink}." * bool(uplink)
    )


def _rates(paper: Paper, summary: Mapping[str, Any]) -> None:
    rows, shannon = wording.throughput_rows(summary), summary["sum_rate_mbps"]
    if rows or shannon:
        paper.heading("What users get")
    if rows:
        paper.table((3, 1.3, 1.3), "lrr", rows, ("Mbit/s", "No panels", "This plan"))
        paper.note(wording.sharing(summary))
    if shannon:
        before, after = (wording.rate(shannon[case], 0) for case in ("without_ris", "planned"))
        paper.note(
            f"Shannon's limit, the sum over users if the strongest are favoured, is {before} Mbit/s without "
            f"panels and {after} with them."
        )
