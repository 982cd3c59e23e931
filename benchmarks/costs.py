"""What a mix of devices saves, and the time that it and the throughput add."""

import time
from collections.abc import Iterator
from typing import Any

import risgeo
from benchmarks.common import print_table, reference_cells, run


def _cost_rows() -> Iterator[list[object]]:
    for name, arguments in reference_cells().items():
        plain, priced = (
            min(
                (run("plan", arguments, "--coverage-only", *flags) for _ in range(2)),
                key=lambda each: each.seconds,
            )
            for flags in ([], ["--devices=example"])
        )
        target = plain.summary["coverage"]["target"]
        same = risgeo.plan(**arguments, devices="example", coverage=target, coverage_only=True).summary
        yield [
            name,
            f"{target:.1%}",
            *_costs(same),
            f"{priced.summary['coverage']['target']:.1%}",
            *_costs(priced.summary)[1:],
            f"{priced.seconds / plain.seconds:.1f}",
        ]


def _costs(summary: dict[str, Any]) -> list[str]:
    alone = {each["device"]: each["best"]["cost"] for each in summary["single_devices"] if each["best"]}
    cost, best = summary["cost"], min(alone, key=alone.__getitem__, default=None)
    return [
        f"{alone['medium']:g}" if "medium" in alone else "none",
        f"{alone[best]:g}, {best}" if best else "none",
        f"{cost['total']:g} ({cost['lower_bound']:g})",
    ]


def _throughput_rows() -> Iterator[list[object]]:
    for name, arguments in reference_cells().items():
        plan = risgeo.plan(**arguments)
        start, cases = time.perf_counter(), plan.summary["throughput_mbps"].values()
        assert plan.outcome.placement
        plan.outcome.tuner().throughput(plan.outcome.placement)
        added = time.perf_counter() - start
        yield [
            name,
            " / ".join(f"{case['median']:.0f}" for case in cases),
            " / ".join(f"{100 * case['share_above']['50']:.0f}" for case in cases),
            " / ".join(f"{case['cell']['mean']:,.0f}" for case in cases),
            f"{plan.summary['sum_rate_mbps']['planned']['mean']:,.0f}",
            f"{added / (sum(plan.summary['seconds'].values()) - added):.0%}",
        ]


def main() -> None:
    alone = ("Best single device", "Mix (bound)")
    print_table(("Cell", "Target", "Medium alone", *alone, "Higher target", *alone, "Time"), _cost_rows())
    print()
    print_table(
        ("Cell", "Median user", "Above 50, %", "Cell", "Shannon's sum", "Time added"), _throughput_rows()
    )
