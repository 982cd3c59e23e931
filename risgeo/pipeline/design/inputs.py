"""Reading what a design starts from: its area, the stations that stand, and those that may be built."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Any

import shapely

from risgeo.errors import InputError
from risgeo.inputs.reader import Located, locate, read_around
from risgeo.inputs.sites.station_sites import ListedSites, read_fibre
from risgeo.inputs.stations.antenna_paths import with_whole_paths
from risgeo.model.area import StudyArea
from risgeo.model.nodes import NO_NODES, Nodes
from risgeo.pipeline.calibration.fitting import Fitted, calibrate, check_calibration, reused
from risgeo.pipeline.calibration.stations import calibrate_stations
from risgeo.pipeline.design.standing import StandingStations, read_standing_devices
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.plugins import Plugins
from risgeo.propagation.antennas.cuts import is_omnidirectional
from risgeo.propagation.calibration.calibration import CalibratedModel
from risgeo.scenario.devices import Device
from risgeo.scenario.resolve import changed, with_users_of
from risgeo.scenario.settings import Settings
from risgeo.support.progress import Progress

_MOST_SQUARES = 400_000  # of a demand grid whose spacing is not given
_SLACK = 1.02  # keeps an area just above a step on the finer grid


@dataclass(frozen=True)
class StationSpec:
    """A kind of station that may be built. Kind k has `Nodes.device` STATION_DEVICE - k."""

    name: str
    price: float
    equipment: Equipment
    is_sector: bool  # its azimuth is then chosen


@dataclass(frozen=True)
class DesignInputs:
    """All that is known before anything is chosen."""

    settings: Settings
    plugins: Plugins
    area: StudyArea  # its nodes are the stations and devices that stand
    equipment: Sequence[Equipment]  # of each station that stands
    ids: Sequence[str]  # likewise
    specs: Sequence[StationSpec]
    has_devices: bool  # whether panels or repeaters may be built
    station_sites: Nodes | None  # the only places for new stations; `cost` is the site's own, or NaN
    fibre: shapely.Geometry | None
    frames: Mapping[str, Any]  # inputs that came from memory, by setting
    fitted: Fitted | None  # the calibration, if this design has its own drive test
    device_names: Sequence[str | None] = ()  # of each station that stands, if its list names a kind
    site_ids: Mapping[tuple[float, ...], str] = field(default_factory=dict)  # of listed sites, by x, y and z

    def new_ids(self, stations: Nodes) -> list[str]:
        """Name new stations by their listed sites, or else S1, S2 and so on. No id is given twice."""
        taken, ids = set(self.ids), []
        numbered = (name for n in count(1) if (name := f"S{n}") not in self.site_ids.values())
        for xyz in stations.xyz.tolist():
            site = self.site_ids.get(tuple(xyz))
            names = chain([site], (f"{site}-{n}" for n in count(2))) if site else numbered
            ids.append(next(name for name in names if name not in taken))
            taken.add(ids[-1])
        return ids


def read_design(
    settings: Settings, frames: Mapping[str, Any], plugins: Plugins, progress: Progress
) -> DesignInputs:
    """Read every input of a design."""
    plugins.check(settings)
    check_calibration(settings, plugins)
    frames = {
        key: with_whole_paths(each) if key == "network.stations" else each for key, each in frames.items()
    }
    specs = [_spec(kind, settings) for kind in settings.station_kinds]
    located = _with_fitting_grid(locate(settings, frames, progress))
    settings, reader = located.inputs.settings, located.inputs.reader
    standing, (devices, feeders) = StandingStations.read(located), read_standing_devices(located)
    sites, fibre = _sites(located), _fibre(located)

    masts = standing.nodes + sites.nodes if sites else standing.nodes
    area = read_around(located, masts, devices, progress, is_traced=plugins.traces(settings))
    standing = standing.placed(area.scene, settings)
    nodes = standing.nodes + standing.feeding(area.existing, feeders, area.scene, settings)
    station_sites, site_ids = sites.placed(area.scene, settings) if sites else (NO_NODES, [])
    equipment, shared, fitted = _calibrated(standing, located, progress)

    of_equipment = (note for each in (*equipment, *(spec.equipment for spec in specs)) for note in each.notes)
    warnings = tuple(dict.fromkeys([*area.provenance.warnings, *reader.notes, *of_equipment]))
    provenance = replace(area.provenance, warnings=warnings, inputs=reader.reports())
    return DesignInputs(
        settings=with_users_of(settings, float(area.receivers.people.sum())),
        plugins=plugins,
        area=replace(area, nodes=nodes, provenance=provenance),
        equipment=[replace(each, notes=()) for each in equipment],
        ids=[each.id for each in standing.listed],
        specs=[
            replace(each, equipment=replace(each.equipment, notes=(), calibration=shared)) for each in specs
        ],
        has_devices=bool(settings.devices) or not settings.design.catalogue,
        station_sites=station_sites if sites else None,
        fibre=fibre,
        frames=frames,
        fitted=fitted,
        device_names=[each.device for each in standing.listed],
        site_ids=dict(zip(map(tuple, station_sites.xyz.tolist()), site_ids, strict=True)),
    )


def _spec(kind: Device, settings: Settings) -> StationSpec:
    """Return a kind of station. It is a sector by its beam width or pattern.

    Without either, it is one if [station] is, and under the preset `macro`.
    """
    aimed = {"station.azimuth_deg": 0.0 if settings.radio.directional else None}
    try:
        own = changed(settings, kind.station_settings() | aimed)
        equipment = Equipment.of_design(own, kind.reach_m)
    except InputError as error:
        raise InputError(f"Station {kind.name}: {error}") from None
    if equipment.pattern:
        is_sector = not is_omnidirectional(equipment.pattern)
    elif kind.beamwidth_deg:
        is_sector = kind.beamwidth_deg < 360
    else:
        is_sector = settings.station.azimuth_deg is not None or settings.preset == "macro"
    if is_sector and not settings.radio.directional:
        raise InputError(f"The paper's model has no sector antenna for {kind.name}. Use --preset street.")
    if equipment.tilt_deg and not (is_sector or equipment.pattern):
        note = (
            f"The tilt has no effect on the new {kind.name}, which sends all round. Give it a beamwidth_deg."
        )
        equipment = replace(equipment, notes=(*equipment.notes, note))
    return StationSpec(kind.name, kind.price, equipment, is_sector)


def _with_fitting_grid(located: Located) -> Located:
    """Widen the demand grid of a large area, unless its spacing was given."""
    inputs, cell = located.inputs, located.inputs.settings.cell
    grid_m = math.ceil(math.sqrt(located.area.area / _MOST_SQUARES) / _SLACK)
    if "grid_m" in cell.model_fields_set or grid_m <= cell.grid_m:
        return located
    inputs.reader.notes.append(
        f"The demand grid is {grid_m:g} m instead of {cell.grid_m:g} m, since the area is large. "
        "Give --grid to choose."
    )
    return located._replace(
        inputs=replace(inputs, settings=changed(inputs.settings, {"cell.grid_m": grid_m}))
    )


def _sites(located: Located) -> ListedSites | None:
    inputs, settings = located.inputs, located.inputs.settings
    if (source := inputs.source("design.station_sites")) is None:
        return None
    margin_m = max(settings.design.margin_m, *(kind.reach_m or 0 for kind in settings.station_kinds))
    return ListedSites.read(source, inputs.reader, located.area, margin_m, settings)


def _fibre(located: Located) -> shapely.Geometry | None:
    """Read the fibre, and warn if only one of the fibre and its price is given."""
    inputs, price = located.inputs, located.inputs.settings.costs.fibre_per_m
    if (source := inputs.source("design.fibre")) is None:
        if price:
            inputs.reader.notes.append(
                "costs.fibre_per_m has no effect without the fibre. Give it as --fibre."
            )
        return None
    if not price:
        inputs.reader.notes.append(
            "--fibre has no effect on the choice, since a metre of it costs nothing. Give that cost, as with "
            "--set costs.fibre_per_m=0.05."
        )
    return read_fibre(source, inputs.reader, located.area)


def _calibrated(
    standing: StandingStations, located: Located, progress: Progress
) -> tuple[list[Equipment], CalibratedModel | None, Fitted | None]:
    """Return the standing stations' calibrated equipment, the calibration of new ones, and a new fit."""
    settings, frames, notes = located.inputs.settings, located.inputs.frames, located.inputs.reader.notes
    options, equipment = settings.measurements, dict(zip(standing.listed, standing.equipment, strict=True))
    if options.path is None and options.calibration is None:
        return list(standing.equipment), None, None
    measured = [each for each in standing.listed if not each.is_proposed] or standing.listed
    if options.calibration is not None:
        calibrate_stations(settings, measured, frames, lambda _: frames, equipment, notes, progress)
        whole, fitted = reused(CalibratedModel.read(options.calibration), located.lonlat, settings), None
    elif len(measured) == 1:  # as in a plan, its readings need not name it
        fitted = calibrate(measured[0].settings(settings), frames, equipment[measured[0]])
        whole = fitted.calibration
        equipment[measured[0]] = replace(equipment[measured[0]], calibration=whole)
    elif measured:
        discs = changed(settings, {"cell.area": None})
        files = {key: each for key, each in frames.items() if key != "cell.area"}
        _, fitted = calibrate_stations(discs, measured, files, lambda _: files, equipment, notes, progress)
        assert fitted
        whole = fitted.calibration
    else:
        raise InputError(
            "A drive test is fitted to the station that was measured, and none stands here. List it with "
            "--stations, or add --keep-station. Or fit it with risgeo calibrate, and give that --calibration."
        )
    notes += whole.fields["warnings"]  # once for the design, and not with each station
    shared = whole.elsewhere().updated(warnings=[])
    own = [replace(e, calibration=(e.calibration or shared).updated(warnings=[])) for e in equipment.values()]
    return own, shared, fitted
