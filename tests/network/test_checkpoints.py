"""Any task runs once under its name, and a cell's record says what its result does."""

from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest

from risgeo.pipeline.execution.checkpoints import Checkpoints
from risgeo.pipeline.execution.workers import ThisProcess
from risgeo.pipeline.network.cell import PlannedCell
from risgeo.results.network.cell import unpacked
from tests import city

STORED = Path(__file__).parents[1] / "stored"


@dataclass
class Square:
    number: int

    def run(self):
        return "It is negative." if self.number < 0 else str(self.number**2).encode()


def test_answers_are_reused_but_failures_and_damaged_files_are_not(tmp_path):
    def run():
        found, counts, files = {}, [], Checkpoints(tmp_path)
        jobs = {n: (f"{n}.txt", Square(n)) for n in (-1, 0, 2, 3)} | {4: "It has no task."}
        failed = files.run(
            ThisProcess(), list(jobs), jobs.get, int, found.__setitem__, lambda *count: counts.append(count)
        )
        assert (found, failed) == ({0: 0, 2: 4, 3: 9}, {-1: "It is negative.", 4: "It has no task."})
        assert (counts[0], counts[-1]) == ((0, 5), (5, 5))
        return files.reused

    assert [run(), run()] == [0, 3]
    (tmp_path / "2.txt").write_text("four")
    assert [run(), run()] == [2, 3]


def check_record(path):
    cell = PlannedCell.decoded(path.read_bytes())
    record = cell.record
    (result,) = unpacked([SimpleNamespace(planned=cell, station=None, panels_lower_bound=0)])
    new = result.panels[result.summary.panels_existing :]
    assert [list(claim.spot) for claim in record.claims] == [each["geometry"]["coordinates"] for each in new]
    assert record.panels_lower_bound == result.summary.panels_lower_bound
    assert record.cost_lower_bound == result.summary.cost.lower_bound
    assert PlannedCell.decoded(cell.encoded()) == cell
    return record


@pytest.mark.parametrize("folder", ["network_1", "network_2"])
def test_an_earlier_checkpoint_is_migrated_to_a_record_and_a_result(folder):
    records = [check_record(path) for path in (STORED / folder / "checkpoints").glob("*.gz")]
    assert [bool(record.claims) for record in records] == [True, True]


@pytest.mark.slow
def test_a_new_record_agrees_with_its_result(tmp_path):
    city.plan(stations=city.first(1), grid_m=4, devices="example", checkpoints=tmp_path)
    (record,) = map(check_record, tmp_path.glob("*.gz"))
    assert record.claims
    assert record.cost_gains
