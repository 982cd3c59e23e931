"""The printed result of a plan, a network or a design, and what it rests on."""

from risgeo.report.model import Report
from risgeo.report.pdf.paper import Paper
from risgeo.report.pdf.rsrp import rsrp_chart


def result(paper: Paper, report: Report) -> None:
    """Write what the client must know, at the top of the first sheet."""
    headline = report.headline
    paper.write(report.title, 12, "muted", most=2)
    if report.design:
        paper.write(headline.count, 20, bold=True, most=2)
        paper.write(headline.price[:1].upper() + headline.price[1:], 14, bold=True, most=1)
    else:
        paper.write(", ".join(filter(None, [headline.count, headline.price])), 20, bold=True, most=2)
    for text in headline.alerts:
        paper.alert(text)
    paper.y += 3
    paper.write(headline.verdict, 10, "muted")
    top = paper.y + 12
    for number, figure in enumerate(report.figures):
        paper.column(number, 3)
        paper.put(paper.left, top + 8, figure.label, 8, "muted")
        paper.put(paper.left, top + 27, figure.change, 14, bold=True)
    paper.column()
    paper.y = top + 38
    if served := report.receivers.served:
        paper.write(" ".join(f"{label}: {text}." for label, text in served.items()), 10.5, bold=True)
        paper.y += 6
    if design := report.design:
        paper.write(design.heading, 10, bold=True)
        paper.write(f"{design.verdict} {design.break_even}", 9.5)
        paper.y += 6
    paper.bullets(report.caveats, 8.5)
    paper.y += 8


def details(paper: Paper, report: Report) -> None:
    """Write the coverage, the rates, the bill, the robustness, the assumptions and the glossary."""
    _coverage(paper, report)
    rsrp_chart(paper, report.rsrp)
    _rates(paper, report)
    _bill(paper, report)
    visits = report.robustness.visits()
    holds = [report.robustness.sensitivity, report.robustness.trials, visits and f"Worth a visit: {visits}."]
    if any(holds):
        paper.heading("How far it holds")
        paper.bullets(holds, 8.5)
    paper.need(45 + 14 * len(report.assumptions))  # they stay together
    paper.heading("Assumptions")
    paper.bullets(report.assumptions, 8.5)
    paper.need(45 + 15 * len(report.glossary))
    paper.heading("What the terms mean")
    paper.table((1, 5.2), "ll", report.glossary.items())


def _bill(paper: Paper, report: Report) -> None:
    bill = report.bill
    if not bill.lines:
        return
    paper.need(60 + 20 * len(bill.lines))  # they stay together
    paper.heading(bill.heading)
    rows = [(line.item, line.details, f"{len(line.costs):,}", line.each, line.total) for line in bill.lines]
    if bill.is_priced:
        head = (f"In {bill.currency}" if bill.currency else "", "", "Count", "Each", "Cost")
        paper.table((2.3, 4.2, 0.7, 1.1, 1.1), "llrrr", [*rows, ("Total", "", "", "", bill.total)], head)
    else:
        paper.table((1.6, 5, 0.7), "llr", [row[:3] for row in rows], ("", "", "Count"))


def _coverage(paper: Paper, report: Report) -> None:
    paper.heading("Who is covered")
    paper.facts(report.coverage.shares.items(), 0.8)
    paper.note(" ".join(report.coverage.notes))


def _rates(paper: Paper, report: Report) -> None:
    rates = report.rates
    if rates.throughput or rates.sum_rates:
        paper.heading("What users get")
    if rates.throughput:
        if rates.compares:
            paper.table((3, 1.3, 1.3), "lrr", rates.throughput, ("Mbit/s", *rates.columns))
        else:
            rows = [(label, after) for label, _, after in rates.throughput]
            paper.table((3, 1.3), "lr", rows, ("Mbit/s", rates.columns[1]))
        paper.note(f"{rates.sharing} {rates.where_covered}")
    if shannon := rates.sum_rates:
        limit = f"{shannon['planned']} Mbit/s"
        if rates.compares:
            without = f"{shannon['without_ris']} Mbit/s without {report.terms.devices}"
            limit = f"{without} and {shannon['planned']} with them"
        users = "all stations' users" if report.design else "users"
        paper.note(f"Shannon's limit, the sum over {users} if the strongest are favoured, is {limit}.")
