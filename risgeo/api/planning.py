"""`risgeo.plan`, `plan_network`, `design` and `calibrate`: arguments in, a result out."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from geopandas import GeoDataFrame, GeoSeries

from risgeo.api.arguments import File, Shapes, Shared, with_shared_arguments
from risgeo.api.calibration import Calibration
from risgeo.api.plan import Plan
from risgeo.errors import InputError
from risgeo.pipeline import planner
from risgeo.pipeline.calibration import fitting
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.plugins import Plugins
from risgeo.results.files import input_name
from risgeo.results.store.sources import Sources
from risgeo.results.store.staging import clear_leftovers
from risgeo.scenario.options import OPTIONS
from risgeo.scenario.resolve import flatten, refuse_design, resolve, warn_of_design_inputs
from risgeo.scenario.settings import HEIGHT_RASTERS, INPUT_KEYS, Settings
from risgeo.scenario.synthetic import Synthetic
from risgeo.support.disks import temporary_space
from risgeo.support.progress import Progress, silent

if TYPE_CHECKING:
    from risgeo.api.network import Network


@with_shared_arguments
def plan(
    scenario: File | None = None,
    *,
    synthetic: Synthetic | Mapping[str, Any] | None = None,
    place: str | None = None,
    lon: float | None = None,
    lat: float | None = None,
    bs_azimuth_deg: float | None = None,
    area: Shapes | None = None,
    progress: Progress = silent,
    **shared: Unpack[Shared],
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
    settings, frames, plugins = _parse_arguments({**locals(), **shared})
    sources = Sources(settings, frames)
    with temporary_space():
        return Plan(planner.run(settings, frames, plugins, progress), sources)


@with_shared_arguments
def plan_network(
    scenario: File | None = None,
    *,
    stations: Shapes | None = None,
    area: Shapes | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    checkpoints: File | None = None,
    progress: Progress = silent,
    **shared: Unpack[Shared],
) -> "Network":
    """Plan a cell for each of the `stations`, counting each person once.

    Arguments are as for `plan`. `coverage` and `recover` hold in each cell, and `panels` is a budget for
    all. `bs_height_m` and `radius_m` are for stations that list none. A bad station raises nothing: it
    is in the result's `failed`. With an `area`, only the demand in it counts.

    Cells run on `workers` local processes, by default one for each core, or on the Dask cluster that
    `scheduler` names by its address or client. With a folder as `checkpoints`, finished cells are kept
    there, and are reused for as long as all that they were planned from is the same.
    """
    settings, frames, plugins = _parse_arguments({**locals(), **shared})
    from risgeo.api.network import Network
    from risgeo.pipeline.network import planner as pipeline  # a single plan never needs these
    from risgeo.pipeline.network.launch import Execution
    from risgeo.results.network.cell import describe_cell

    execution = Execution(workers, scheduler, None if checkpoints is None else Path(checkpoints))
    sources = Sources(settings, frames)
    return Network.of(pipeline.run(settings, frames, plugins, execution, describe_cell, progress), sources)


@with_shared_arguments
def design(
    scenario: File | None = None,
    *,
    place: str | None = None,
    lon: float | None = None,
    lat: float | None = None,
    area: Shapes | None = None,
    stations: Shapes | None = None,
    keep_station: bool | None = None,
    bs_azimuth_deg: float | None = None,
    station_sites: Shapes | None = None,
    fibre: Shapes | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    checkpoints: File | None = None,
    progress: Progress = silent,
    **shared: Unpack[Shared],
) -> Plan:
    """Choose stations, panels and repeaters together, to cover an area at the least cost.

    Arguments are as for `plan`, but `lon` and `lat` are the centre of the area, and `area` needs none. The
    target is `coverage`, by default 90%, or a `budget`. The `stations` and `existing` devices stand already,
    and so does a station at `lon` and `lat` with `keep_station`. New stations go on the mounts of [sites],
    or else on `station_sites` alone. Each pays `costs.fibre_per_m` for its distance to the `fibre`.

    A large area is designed in districts, with `workers`, `scheduler` and `checkpoints` as for
    `plan_network`. A target that is out of reach is no error: the summary's status is then "unreachable".
    """
    settings, frames, plugins = _parse_arguments({**locals(), **shared}, is_design=True)
    from risgeo.pipeline.design import planner as pipeline  # a single plan never needs these
    from risgeo.pipeline.network.launch import Execution

    execution = Execution(workers, scheduler, None if checkpoints is None else Path(checkpoints))
    execution.check(plugins)
    sources = Sources(settings, frames)
    with temporary_space():
        return Plan(pipeline.run(settings, frames, plugins, progress, execution), sources)


@with_shared_arguments
def calibrate(
    scenario: File | None = None,
    *,
    place: str | None = None,
    lon: float | None = None,
    lat: float | None = None,
    bs_azimuth_deg: float | None = None,
    area: Shapes | None = None,
    **shared: Unpack[Shared],
) -> Calibration:
    """Fit the model of one station to `measurements`, and judge the fit on ground that it did not see.

    Arguments are as for `plan`. Those on demand, targets and rates have no effect.
    """
    settings, frames, plugins = _parse_arguments({**locals(), **shared})
    if settings.measurements.path is None:
        raise InputError("No drive test was given. Name its file with --measurements.")
    fitting.check_calibration(settings, plugins)
    sources = Sources(settings, frames)
    with temporary_space():
        fitted = fitting.calibrate(settings, frames, Equipment.of(settings))
    return Calibration(fitted, settings.name, sources)


def _parse_arguments(
    arguments: Mapping[str, Any], is_design: bool = False
) -> tuple[Settings, dict[str, GeoDataFrame], Plugins]:
    """Return the settings, the inputs given as GeoDataFrames, and the user's plugins."""
    overrides = {
        each.key: arguments[name] for name, each in OPTIONS.items() if arguments.get(name) is not None
    }
    overrides |= flatten({"synthetic": arguments.get("synthetic")})
    if arguments.get("coverage_only") is not None:
        overrides["rates.enabled"] = not arguments["coverage_only"]
    own_beamformer = (
        None if isinstance(arguments.get("beamformer"), str) else overrides.pop("rates.beamformer", None)
    )
    frames = {
        key: _frame(value, key)
        for key, value in overrides.items()
        if isinstance(value, GeoDataFrame | GeoSeries)
    }
    overrides |= {key: input_name(key) for key in frames}
    scenario = None if arguments["scenario"] is None else Path(arguments["scenario"])
    if scenario and scenario.name == "scenario.toml":  # a killed save may have left its folder half replaced
        clear_leftovers(scenario.parent)
    if is_design:
        overrides["design.enabled"] = True
    settings = resolve(scenario, flatten(arguments.get("settings") or {}) | overrides)
    if not is_design:
        refuse_design(settings)
        warn_of_design_inputs(settings)
    return settings, frames, Plugins(own_beamformer, arguments.get("estimator"), arguments.get("link_model"))


def _frame(shapes: GeoDataFrame | GeoSeries, key: str) -> GeoDataFrame:
    if key not in INPUT_KEYS or key.partition(".")[0] in HEIGHT_RASTERS:
        raise InputError(f"{key} cannot be a GeoDataFrame. See help(risgeo.plan) for what it takes.")
    if isinstance(shapes, GeoSeries):
        return GeoDataFrame(geometry=shapes.copy())
    if shapes.active_geometry_name is None:
        raise InputError(f"The GeoDataFrame for {key} has no geometry column. Choose one with set_geometry.")
    return shapes.copy()
