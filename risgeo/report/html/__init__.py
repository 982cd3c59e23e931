"""map.html: one file that needs no network."""

from risgeo.report.html.page import build_city_map, build_map

__all__ = ["build_city_map", "build_map"]
