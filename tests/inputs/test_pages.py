"""GeoJSON that is one page of a server's longer answer."""

import json

import pytest

from risgeo import InputError
from tests import town

NEXT = {"links": [{"rel": "self", "href": "a"}, {"href": "b", "rel": "next"}]}


def written(tmp_path, more, is_first, own=None):
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [9, 50]}, "properties": own}
    page = {"type": "FeatureCollection", "features": [point | (own or {})] * 900}
    (tmp_path / "a.geojson").write_text(json.dumps(more | page if is_first else page | more))
    return tmp_path / "a.geojson"


@pytest.mark.parametrize("is_first", [True, False])
@pytest.mark.parametrize(
    "more", [{"totalFeatures": 901}, {"numberMatched": "2000"}, NEXT, NEXT | {"totalFeatures": "unknown"}]
)
def test_a_total_or_a_link_alone_shows_that_features_are_missing(more, is_first, tmp_path):
    with pytest.raises(InputError, match="cut short"):
        town.table(written(tmp_path, more, is_first))


@pytest.mark.parametrize("more", [{}, {"totalFeatures": 900}, NEXT | {"numberMatched": 900}])
def test_a_whole_answer_is_read_whatever_its_features_say(more, tmp_path):
    assert len(town.table(written(tmp_path, more, False, NEXT | {"totalFeatures": 5000}))) == 900
