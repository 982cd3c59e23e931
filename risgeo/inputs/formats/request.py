"""What a vector reader is asked for, and what it returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from geopandas import GeoDataFrame

from risgeo.inputs.crs import Area, Box, choose_crs
from risgeo.scenario.settings import Tables

# A layer's features around a window, and the extent and the count of all its features.
LayerRead: TypeAlias = tuple[GeoDataFrame, Box | None, int]


@dataclass(frozen=True)
class Request:
    """The options for reading one input. `section` is the table of settings that holds them, if any."""

    role: str
    section: str | None = None
    layer: str | None = None
    crs: str | None = None
    encoding: str | None = None
    max_features: int | None = None
    tables: Tables = field(default_factory=Tables)

    def setting(self, key: str) -> str | None:
        return self.section and f"{self.section}.{key}"

    def box(self, window: Area, declared_crs: Any, path: Path) -> Box:
        """Return a window's bounding box in a file's CRS."""
        return window.box_in(choose_crs(declared_crs, self.crs, str(path), self.setting("crs")))

    @property
    def wants_points(self) -> bool:
        return self.role in ("stations", "poles", "existing panels", "measurements")
