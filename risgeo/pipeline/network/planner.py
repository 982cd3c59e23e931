"""The pipeline of a network: stations -> City -> traces -> cells -> one result."""

import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from operator import attrgetter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from geopandas import GeoDataFrame

from risgeo.errors import InputError
from risgeo.inputs.account import Account
from risgeo.inputs.city.city import City
from risgeo.inputs.city.reading import read_city
from risgeo.inputs.sources import require_buildings
from risgeo.inputs.stations.antenna_paths import with_whole_paths
from risgeo.inputs.stations.area import network_area
from risgeo.inputs.stations.existing import Existing
from risgeo.inputs.stations.reading import Failure, ListedStation, read_stations, without_repeats
from risgeo.inputs.stations.territories import Territories
from risgeo.pipeline.calibration.fitting import Fitted, check_calibration
from risgeo.pipeline.calibration.stations import calibrate_stations
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.execution.checkpoints import Checkpoints
from risgeo.pipeline.network.coordinator import SettledCell, coordinate
from risgeo.pipeline.network.dispatch import Dispatcher
from risgeo.pipeline.network.launch import Execution
from risgeo.pipeline.network.task import Describe
from risgeo.pipeline.network.tracing import InterferenceMaps, Traces
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.snr_maps import SnrMap
from risgeo.pipeline.traces import Trace
from risgeo.propagation.calibration.calibration import CalibratedModel
from risgeo.scenario.choices import Choices
from risgeo.scenario.resolve import changed
from risgeo.scenario.settings import INPUT_KEYS, Settings
from risgeo.support.disks import temporary_space
from risgeo.support.progress import Progress

_COLUMNS = {"--lon": "lon", "--lat": "lat", "--bs-height": "height_m", "--radius": "radius_m"}


@dataclass(frozen=True)
class NetworkOutcome:
    """The planned cells of a network, with the inputs and failures that its result reports."""

    settings: Settings
    frames: Mapping[str, GeoDataFrame]  # inputs that came from memory, by setting
    download: bytes | None  # the reply that the buildings came from
    station_list: dict[str, Any]  # its account
    failures: list[Failure]
    stations: Sequence[ListedStation]  # all that send, also those without a cell
    cells: list[SettledCell]
    existing_given: int
    points: GeoDataFrame | None  # the demand, if it is points
    notes: list[str]  # on the inputs as a whole
    reused: int  # checkpoints
    seconds: float
    calibration: CalibratedModel | None  # of the whole
    fitted: Fitted | None


def run(
    settings: Settings,
    frames: Mapping[str, GeoDataFrame],
    plugins: Plugins,
    execution: Execution,
    describe: Describe,
    progress: Progress,
) -> NetworkOutcome:
    """Plan a cell for each listed station. Workers turn each into its result with `describe`."""
    start, notes = time.perf_counter(), list[str]()
    settings = _checked(settings, plugins, execution, notes)
    assert settings.network.stations is not None
    frames = {
        key: with_whole_paths(each) if key == "network.stations" else each for key, each in frames.items()
    }
    with ExitStack() as closing:
        progress("Reading inputs", 0, 1)
        with temporary_space():
            source, account = frames.get("network.stations", settings.network.stations), Account(notes)
            listed = read_stations(source, settings, notes, account)
            area, n_listed = None, len(listed)
            if (source := frames.get("cell.area", settings.cell.area)) is not None:
                area, near = network_area(source, _usable(listed), settings, notes)
                listed = [each for each in listed if isinstance(each, Failure) or each in near]
            n_outside, of_cells = n_listed - len(listed), changed(settings, {"cell.area": None})
            city = read_city(of_cells, frames, _usable(listed), notes, closing, progress)
            folder = execution.checkpoints or Path(
                closing.enter_context(TemporaryDirectory(prefix="risgeo-"))
            )
        equipment = dict[ListedStation, Equipment]()
        judged: dict[object, ListedStation | Failure] = {
            each: _judged(each, city, equipment)
            for each in sorted(_usable(listed), key=city.buildings.number)
        }
        listed = without_repeats([judged.get(each, each) for each in listed], account)
        territories = Territories(_usable(listed), settings.radio.directional, area)
        if not territories.with_ground:
            raise InputError("No usable station has ground in --area. Check its position, or raise --radius.")
        existing = Existing.of(city, territories, {each.id for each in listed}, notes)
        progress("Reading inputs", 1, 1)
        calibration, fitted = calibrate_stations(
            city.settings,
            territories.stations,
            frames,
            lambda each: city.buildings_around(each).sources,
            equipment,
            notes,
            progress,
        )

        is_traced, n_cells = plugins.traces(settings), len(territories.stations)
        workers = execution.open_workers(n_cells, settings.rates, is_traced, progress)
        closing.callback(workers.close)
        files, traces, interference = Checkpoints(folder), None, None
        if settings.receivers.kind == "outdoor":  # else each cell traces its neighbours to its own receivers
            traces = Traces(Trace, files, city, equipment) if is_traced else None
            interference = InterferenceMaps(SnrMap, files, city, equipment) if settings.network.load else None
        for surveys in (traces, interference):
            if surveys:
                surveys.make(territories.stations, workers, progress)
        dispatcher = Dispatcher(
            city=city,
            territories=territories,
            existing=existing,
            equipment=equipment,
            traces=traces,
            interference=interference,
            plugins=plugins,
            describe=describe,
            workers=workers,
            checkpoints=Checkpoints(execution.checkpoints),
            progress=progress,
        )
        cells = coordinate(dispatcher, settings)
    reasons: dict[object, str] = {territories.stations[n]: reason for n, reason in dispatcher.failed.items()}
    listed = [Failure(each.id, each.place, reasons[each]) if each in reasons else each for each in listed]
    without_cell = {*territories.stations} - {territories.stations[n] for n in territories.with_ground}
    listed, n_outside = [each for each in listed if each not in without_cell], n_outside + len(without_cell)
    warning = f"Stations without ground in --area get no cell: {n_outside}. They still serve what they reach."
    account.skip(n_outside, "outside the area", warning)
    account.used = len(_usable(listed))
    account.skip(len(listed) - account.used, "failed")
    return NetworkOutcome(
        station_list=account.report(),
        settings=settings,
        frames=frames,
        download=city.download,
        failures=[_reworded(each, settings) for each in listed if isinstance(each, Failure)],
        stations=territories.stations,
        cells=cells,
        existing_given=len(existing.lonlat),
        points=city.points(),
        notes=list(dict.fromkeys(notes)),
        reused=dispatcher.checkpoints.reused,
        calibration=calibration,
        fitted=fitted,
        seconds=time.perf_counter() - start,
    )


def _checked(settings: Settings, plugins: Plugins, execution: Execution, notes: list[str]) -> Settings:
    if settings.network.stations is None:
        raise InputError("No stations were given. Name their list with --stations.")
    require_buildings(settings)
    execution.check(plugins)
    plugins.check(settings)
    check_calibration(settings, plugins)
    Equipment.of(settings)  # a bad antenna file is no fault of the stations
    if settings.choices != Choices():
        raise InputError("[choices] are for one cell. In a network, use --existing and --exclude.")
    single = dict.fromkeys(["station.lon", "station.lat", "station.place"])
    if (settings.station.lon, settings.station.lat, settings.station.place) != (None, None, None):
        notes.append("The scenario's own station is passed over: the stations are those of the list.")
    return changed(settings, single)


def _judged(
    station: ListedStation, city: City, equipment: dict[ListedStation, Equipment]
) -> ListedStation | Failure:
    """Return a usable station, and add its equipment; else return its failure."""
    try:
        city.check(station)
        equipment[station] = Equipment.of(station.settings(city.settings))
    except InputError as error:
        file = dict(station.equipment).get("station.antenna")
        reason = str(error).replace(str(file), file.name) if file else str(error)
        return Failure(station.id, station.place, reason)
    return station


def _reworded(failure: Failure, settings: Settings) -> Failure:
    """Name the list's columns in place of a plan's flags, and no folders, since the client reads it."""
    reason, sources = failure.reason, [attrgetter(key)(settings) for key in INPUT_KEYS]
    for flag, column in _COLUMNS.items():
        reason = reason.replace(flag, column)
    for path in (path for source in sources for path in (source if isinstance(source, tuple) else [source])):
        reason = reason.replace(str(path), path.name) if isinstance(path, Path) else reason
    return replace(failure, reason=reason)


def _usable(listed: list[ListedStation | Failure]) -> list[ListedStation]:
    if stations := [each for each in listed if isinstance(each, ListedStation)]:
        return stations
    first = listed[0]
    assert isinstance(first, Failure)
    raise InputError(
        f"No station could be planned. The first of {len(listed)}, {first.id} ({first.place}): {first.reason}"
    )
