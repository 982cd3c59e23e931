"""A worker ends with its parent, also in the middle of a task."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

# The task stands in for a long cell, and behaves as on Windows, where getppid never changes.
PARENT = """
import os, sys, time
from pathlib import Path
from risgeo.pipeline.execution import processes

def stay(path):
    parent = os.getppid()
    os.getppid = lambda: parent
    Path(path).write_text(f"{os.getpid()}.")
    time.sleep(120)

processes.perform = stay
workers = processes.Processes(1)
workers.submit(sys.argv[1]).result()
"""


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.slow
def test_a_busy_worker_ends_when_its_parent_is_killed(tmp_path):
    card = tmp_path / "worker"
    command = [sys.executable, "-c", PARENT, card]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], stderr=subprocess.DEVNULL) as parent:
        try:
            deadline = time.monotonic() + 120
            while not (card.exists() and card.read_text().endswith(".")):
                assert (parent.poll(), time.monotonic() < deadline) == (None, True)
                time.sleep(0.05)
            worker = psutil.Process(int(card.read_text()[:-1]))
            time.sleep(0.6)
            assert not has_ended(worker)
        finally:
            parent.kill()
    deadline = time.monotonic() + 10
    while not (is_gone := has_ended(worker)) and time.monotonic() < deadline:
        time.sleep(0.05)
    if not is_gone:
        worker.kill()
    assert is_gone
