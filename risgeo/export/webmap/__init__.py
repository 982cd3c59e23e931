"""map.html: one file that needs no network."""

from risgeo.export.webmap.page import build_map

__all__ = ["build_map"]
