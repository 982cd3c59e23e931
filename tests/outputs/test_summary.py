"""The typed summary: it reads every format, loses nothing, and is what the manual describes."""

import gzip
import json
import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest
from shapely import Point

import risgeo
from docs import summary_fields
from risgeo.model.summary_part import SummaryPart
from tests import town

STORED = Path(__file__).parents[1] / "stored"
FILES = sorted([*STORED.glob("*/summary.json"), *STORED.glob("*/checkpoints/*.json.gz")])


def fields_in(path):
    if path.suffix == ".gz":
        return json.loads(gzip.decompress(path.read_bytes()))["summary"]
    return json.loads(path.read_bytes())


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.relative_to(STORED).as_posix())
def test_every_stored_summary_keeps_its_keys_their_order_and_their_values(path):
    fields = fields_in(path)
    kept = {
        key: value for key, value in risgeo.Summary.model_validate(fields).as_dict().items() if key in fields
    }
    assert json.dumps(kept) == json.dumps(fields_in(path)) == json.dumps(fields)


@pytest.mark.parametrize("name", ["format_1", "network_1"])
def test_format_1_is_migrated_in_the_model_and_not_in_the_users_dict(name):
    fields = risgeo.load(STORED / name).summary
    summary = risgeo.Summary.model_validate(fields)
    assert fields == fields_in(STORED / name / "summary.json")
    assert (summary.format, summary.is_network) == (1, name == "network_1")
    assert summary.cost.total == summary.cost.lower_bound == fields["panels_new"]
    assert (summary.sturdiness, summary.devices, summary.people.masked) == (None, [], 0)


def test_a_new_plan_has_every_field_but_those_of_other_kinds():
    fields = risgeo.plan(STORED / "format_1/scenario.toml", coverage_only=True).summary
    of_others = risgeo.Summary.only_in("network") + risgeo.Summary.only_in("design")
    assert list(fields) == [name for name in risgeo.Summary.model_fields if name not in of_others]
    assert risgeo.Summary.model_validate(fields).as_dict() == json.loads(json.dumps(fields)) == fields


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("format_2", lambda fields: fields.pop("cost"), "lacks the field cost"),
        ("format_1", lambda fields: fields.pop("station"), "lacks the field station"),
        ("format_1", lambda fields: fields.update(station=None), "names no station"),
        ("network_1", lambda fields: fields.pop("stations"), "lacks the field stations"),
        ("network_2", lambda fields: fields["coverage"].pop("target"), "lacks the field coverage.target"),
        ("format_2", lambda fields: fields["people"].update(outdoors="many"), "value for people.outdoors"),
    ],
)
def test_a_damaged_field_is_named(name, change, words, tmp_path):
    path = shutil.copytree(STORED / name, tmp_path / name) / "summary.json"
    change(fields := fields_in(path))
    path.write_text(json.dumps(fields))
    with pytest.raises(risgeo.InputError, match=words):
        risgeo.load(path.parent)


def test_a_thousand_slimmed_summaries_take_under_25_megabytes():
    text = (STORED / "format_2/summary.json").read_text()
    risgeo.Summary.model_validate_json(text)  # the first call builds the validator
    tracemalloc.start()
    kept = [risgeo.Summary.model_validate(json.loads(text)).slimmed() for _ in range(50)]
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert size / len(kept) < 25_000


def test_the_model_loads_no_numerical_library():
    code = "import sys; from risgeo import Summary; assert not {'numpy', 'pandas'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_field_is_described():
    for model in SummaryPart.__subclasses__():
        assert all(field.description for field in model.model_fields.values()), model


def test_the_manual_has_todays_table():
    assert summary_fields.PAGE.read_text("utf-8") == summary_fields.page(), "python -m docs.summary_fields"


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["keep", "drop"])
def test_a_networks_share_in_courtyards_is_of_all_its_outdoor_demand(rule):
    people = risgeo.plan_network(
        buildings=town.blocks(),
        stations=town.frame(Point(0, 0), Point(42, 42)),
        radius_m=45,
        workers=1,
        coverage_only=True,
        panels=0,
        settings=town.NO_TRIALS | {"radio.model": "umi", "density.courtyards": rule},
    ).summary["people"]
    dropped = town.COURTYARD_M2 if rule == "drop" else 0
    assert [people["in_courtyards"], people["dropped_in_courtyards"]] == pytest.approx(
        [town.COURTYARD_M2, dropped], rel=0.02
    )
    assert people["courtyard_share"] == pytest.approx(
        town.COURTYARD_M2 / (people["outdoors"] + dropped), rel=0.02
    )
