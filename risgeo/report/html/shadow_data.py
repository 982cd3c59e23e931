"""This module names and colours the shadows, for the map's view of them and its key."""

from itertools import accumulate
from typing import Any

from geopandas import GeoDataFrame
from matplotlib.colors import to_hex, to_rgb

from risgeo.report.drawing.palette import COLOURS, SHADOW_HUES
from risgeo.report.model import Report
from risgeo.report.wording import counted, steps


def shadow_data(report: Report) -> dict[str, Any]:
    """Describe each shadow by its cluster, and list the keys. The smallest shadows share one key."""
    table, obstacles = report.layers["shadows"].sort_values("cluster"), report.layers["obstacles"]
    totals = accumulate(table["demand_share"], initial=report.summary.coverage.without_ris)
    blockers = _behind(obstacles)
    terms = report.terms
    hues, shadows, keys = iter(SHADOW_HUES), {}, dict[str, dict[str, Any]]()
    for row, share in zip(table.itertuples(), steps(totals), strict=True):
        own = blockers.get(row.cluster) if row.blocked else None
        if own is None:
            title = label = "Behind the terrain" if row.blocked else "In sight, but too weak"
            tint = COLOURS["hidden" if row.blocked else "out_of_reach"]
        else:
            title, tint = f"Shadow {row.cluster}", next(hues, COLOURS["shadow"])
            label = title if tint in SHADOW_HUES else "Smaller shadows"
        colours = {"tint": tint, "dark": None if own is None else _darkened(tint)}
        keys.setdefault(label, colours | {"label": label, "share": 0.0})["share"] += share
        covered = row.covered_share / row.demand_share if row.demand_share else None
        shadows[int(row.cluster)] = colours | {
            "title": title,
            "behind": own,
            "holds": f"It holds {_percent(share)} of the {terms.area}'s {terms.demand}."
            if row.demand_share
            else "It holds no demand.",
            "covered": None if covered is None else f"The {terms.result} covers {covered:.1%} of that.",
        }
    return {"byCluster": shadows, "keys": [key | {"share": _percent(key["share"])} for key in keys.values()]}


def _behind(obstacles: GeoDataFrame) -> dict[Any, str]:
    """Name each cluster by one of its obstacles, if any has a name or an address."""
    names: dict[int, str] = {}
    texts = obstacles.filter(["name", "address"]).to_numpy(object, na_value=None)
    for cluster, own in zip(obstacles["cluster"], texts, strict=True):
        for name in own:
            if isinstance(name, str) and name:
                names.setdefault(cluster, name)

    def sentence(name: str | None, count: int) -> str:
        if name is None:
            return f"It lies behind {counted(count, 'obstacle')}."
        return f"It lies behind {name}" + (f" and {count - 1:,} more." if count > 1 else ".")

    counts = obstacles.groupby("cluster")["building_id"].nunique()
    return {cluster: sentence(names.get(cluster), count) for cluster, count in counts.items()}


def _percent(share: float) -> str:
    return f"{share:.1%}" if share else "under 0.1%"


def _darkened(tint: str) -> str:
    red, green, blue = (0.6 * channel for channel in to_rgb(tint))
    return to_hex((red, green, blue))
