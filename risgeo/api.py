"""`risgeo.plan`: arguments in, a Plan out."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from geopandas import GeoDataFrame, GeoSeries

from risgeo import planner
from risgeo.errors import InputError
from risgeo.export.folder import input_name
from risgeo.plugins import Plugins
from risgeo.progress import Progress, silent
from risgeo.radio.beamforming import Beamformer
from risgeo.radio.channel import Estimator, LinkModel
from risgeo.result import Plan
from risgeo.scenario.resolve import ARGUMENT_KEYS, flatten, resolve
from risgeo.scenario.settings import INPUT_KEYS
from risgeo.scenario.synthetic import Synthetic

File = str | PathLike[str]
Shapes: TypeAlias = File | GeoDataFrame | GeoSeries


def plan(
    scenario: File | None = None,
    *,
    buildings: Shapes | None = None,
    density: Shapes | Sequence[File] | None = None,
    mask: Shapes | None = None,
    synthetic: Synthetic | Mapping[str, Any] | None = None,
    band: int | str | None = None,
    place: str | None = None,
    lon: float | None = None,
    lat: float | None = None,
    bs_height_m: float | None = None,
    bs_azimuth_deg: float | None = None,
    radius_m: float | None = None,
    area: Shapes | None = None,
    grid_m: float | None = None,
    users: float | None = None,
    coverage: float | str | None = None,
    recover: float | str | None = None,
    panels: int | None = None,
    poles: Shapes | None = None,
    existing: Shapes | None = None,
    exclude: Shapes | None = None,
    preset: str | None = None,
    siting: str | None = None,
    beamformer: str | Beamformer | None = None,
    pilots: str | None = None,
    nmse: float | None = None,
    estimator: Estimator | None = None,
    link_model: LinkModel | None = None,
    coverage_only: bool | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Progress = silent,
) -> Plan:
    """Find how many panels a cell needs, and where they give the best sum rate.

    Arguments mean what the flags of `risgeo plan` do. They win over `settings`, a mapping such as
    `{"radio.n_elements": 256}`, which wins over the `scenario` file. Vector inputs are paths or
    GeoDataFrames with a CRS. "osm" downloads the buildings, or models the density. `synthetic` is a
    scene in plain metres instead. `beamformer`, `estimator` and `link_model` take your own
    implementations of the protocols of those names. `progress` is called with a step's name, the
    work done and the work in all.

    A target above the ceiling is no error: the summary's status is then "unreachable". Bad input
    raises `InputError`.
    """
    arguments = locals()
    overrides = {key: arguments[name] for name, key in ARGUMENT_KEYS.items() if arguments[name] is not None}
    overrides |= flatten({"synthetic": synthetic})
    if coverage_only is not None:
        overrides["rates.enabled"] = not coverage_only
    own_beamformer = None if beamformer is None or isinstance(beamformer, str) else beamformer
    if own_beamformer is not None:
        del overrides["rates.beamformer"]
    frames = {
        key: _frame(value, key)
        for key, value in overrides.items()
        if isinstance(value, GeoDataFrame | GeoSeries)
    }
    overrides |= {key: input_name(key) for key in frames}

    resolved = resolve(None if scenario is None else Path(scenario), flatten(settings or {}) | overrides)
    plugins = Plugins(own_beamformer, estimator, link_model)
    return Plan(planner.run(resolved, frames, plugins, progress))


def _frame(shapes: GeoDataFrame | GeoSeries, key: str) -> GeoDataFrame:
    if key not in INPUT_KEYS:
        raise InputError(f"{key} cannot be a GeoDataFrame. See help(risgeo.plan) for what it takes.")
    if isinstance(shapes, GeoSeries):
        return GeoDataFrame(geometry=shapes.copy())
    if shapes.active_geometry_name is None:
        raise InputError(f"The GeoDataFrame for {key} has no geometry column. Choose one with set_geometry.")
    return shapes.copy()
