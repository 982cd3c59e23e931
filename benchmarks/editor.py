"""The editor's answers on the demo cell, beside a coverage-only command. It needs no test data."""

import itertools
import statistics
import tempfile
import time
from typing import Any

from benchmarks.common import print_table, run
from tests.editing import call, served

_REPEATS = 4


def main() -> None:
    command_s = min(run("demo", {}, "--coverage-only").seconds for _ in range(3))
    with tempfile.TemporaryDirectory() as folder, served("--out", folder) as address:
        first = call(address, "plan")[1]
        panels, (lon, lat) = (
            first["plan"]["panels"],
            (first["plan"]["station"][key] for key in ("lon", "lat")),
        )

        def seconds(edit: dict[str, Any]) -> float:
            start = time.perf_counter()
            call(address, "edit", edit)
            status, answer = call(address, "plan", {"scene": first["scene"]["key"]})
            assert status == 200, answer
            elapsed = time.perf_counter() - start
            call(address, "undo")
            return elapsed

        fields = ("lon", "lat", "height_m", "azimuth_deg")
        edits = {
            "A pin": ({"add": {"pins": [{key: each[key] for key in fields}]}} for each in panels),
            "A ban": ({"add": {"banned_carriers": [each["obstacle_id"]]}} for each in panels),
            "A new target": ({"values": {"target.recover": share}} for share in (0.3, 0.5, 0.8, 0.9)),
            "A moved station": (
                {"values": {"station.lon": lon + 1e-4 * n, "station.lat": lat}} for n in (-2, -1, 1, 2)
            ),
        }
        rows = []
        for name, each in edits.items():
            times = [seconds(edit) for edit in itertools.islice(each, _REPEATS)]
            rows.append(
                [
                    name,
                    f"{min(times):.2f} to {max(times):.2f} s",
                    f"{statistics.median(times) / command_s:.0%}",
                ]
            )
    print_table(
        ("Edit", "Until the server has answered", f"Median, of the command's {command_s:.1f} s"), rows
    )
