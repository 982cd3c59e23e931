"""The premises that two plans have in common."""

from pandas import DataFrame

from risgeo.results.content import Content
from risgeo.results.points import read_premises


def common_premises(before: Content, after: Content) -> DataFrame:
    """Return the premises of both plans, with `people` and `served`, and the later one's with `_after`.

    Premises are known by their position. Those at one position, such as flats, go by their order.
    """
    return _listed(before).merge(_listed(after), on=["lon", "lat", "turn"], suffixes=("", "_after"))


def _listed(content: Content) -> DataFrame:
    assert content.points is not None
    table = read_premises(content.points)
    return table[["lon", "lat"]].assign(
        turn=table.groupby(["lon", "lat"], dropna=False).cumcount(),
        people=table["demand_share"] * content.summary.people.outdoors,
        served=table["qualifies_after"],
    )
