"""The intermediates of one planning run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from risgeo.geometry.scene import Scene
    from risgeo.geometry.visibility import Visibility
    from risgeo.placement.deployment import Deployment
    from risgeo.placement.tuning import Placement
    from risgeo.scenario.settings import Settings
    from risgeo.siting.count import Siting
    from risgeo.siting.shadows import Shadows


@dataclass(frozen=True)
class Outcome:
    """Each stage's result, in the order of the pipeline. Exports are made from this."""

    settings: "Settings"
    frames: Mapping[str, "GeoDataFrame"]  # inputs that came from memory, by setting
    scene: "Scene"
    visibility: "Visibility"
    siting: "Siting"
    shadows: "Shadows"
    out_of_reach: dict[str, float]
    placement: "Placement | None"
    deployment: "Deployment"
    plugins: Mapping[str, str]  # the user's own parts, by role
    seconds: Mapping[str, float]
