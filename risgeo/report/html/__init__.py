"""map.html: one file that needs no network."""

from risgeo.report.html.page import build_map, write_map

__all__ = ["build_map", "write_map"]
