import subprocess
import sys

import pytest

CHECK = """
import gc, runpy
import risgeo

def signatures():
    return {each: len(each.signatures) for each in gc.get_objects() if type(each) is type(model)}

from risgeo.radio.scheduling import fair_rates as model
risgeo.plan(risgeo.demo_scenario(), settings={"search.evaluations": 3, "rates.max_drops": 16})
planned = signatures()
runpy.run_module("risgeo.pipeline.compiling", run_name="__main__")
print([each.__name__ for each, count in signatures().items() if count != planned.get(each, 0)])
"""


@pytest.mark.slow
def test_what_is_compiled_ahead_is_what_a_plan_uses():
    done = subprocess.run([sys.executable, "-c", CHECK], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"
