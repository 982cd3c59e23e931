"""The page's words for messages of the command line, and the numbers that it gives to panels."""

import numpy as np
import pytest

from risgeo.editor.edits import Numbered
from risgeo.editor.messages import for_the_page, renumbered
from risgeo.editor.numbering import numbered
from tests.editing import lonlat

MISSED = " does not reach the cell: it spans lon 1.0 to 2.0. Check --lon and --lat."


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        *(
            (path + MISSED, "The station or its cell is beyond the data: old town.gpkg has nothing there.")
            for path in (
                "/usr/lib/python3.11/site-packages/risgeo/data/old town.gpkg",
                "/home/a/My Projects/.venv/old town.gpkg",
                r"C:\Users\Jürgen Maier\Lib\site-packages\old town.gpkg",
                r"\\server\share\old town.gpkg",
            )
        ),
        (
            "Cannot write to /srv/edits/plan: No space left. Nothing was changed. Choose another --out.",
            "Cannot write to plan: No space left. Nothing was changed.",
        ),
        ("Heights are assumed. Set buildings.default_height_m to suit.", "Heights are assumed."),
        ("sites.spacing_m (--spacing) is too small.", "The scenario's sites spacing is too small."),
        ("way/17 and way/18 get 10 Mbit/s.", "way/17 and way/18 get 10 Mbit/s."),
    ],
)
def test_a_message_loses_its_flags_settings_and_folders(message, expected):
    assert for_the_page(message) == expected


def test_a_warning_names_panels_by_their_numbers():
    warning = "Growing trees take up to 1.2 dB. These panels are fed through trees: 1, 2."
    assert renumbered(warning, {1: 7, 2: 3}) == warning.replace("1, 2", "3, 7")


def test_panels_that_stay_keep_their_numbers_and_others_take_the_nearest_that_is_free():
    def numbers(*xs):
        earlier = [Numbered(number=n, lon=lonlat(x, 0)[0], lat=lonlat(x, 0)[1]) for n, x in old.items()]
        return [
            each.number for each in numbered(np.array([lonlat(x, 0) for x in xs]).reshape(-1, 2), earlier)
        ]

    old = {1: 0, 3: 10, 4: 90}
    assert numbers(90, 0) == [4, 1]
    assert numbers(10, 20, 80) == [3, 1, 4]
    assert numbers(200, 90, 10, 0, 300) == [2, 4, 3, 1, 5]
    assert numbers() == []
