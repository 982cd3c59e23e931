"""Reading what a design starts from: its area, the stations that stand, and those that may be built."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import shapely

from risgeo.inputs.reader import read_area
from risgeo.model.area import StudyArea
from risgeo.model.nodes import Nodes
from risgeo.pipeline.calibration.fitting import Fitted
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.plugins import Plugins
from risgeo.scenario.settings import Settings
from risgeo.support.progress import Progress

_PRICE = 20.0  # of a station, without a catalogue; assumed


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


def read_design(
    settings: Settings, frames: Mapping[str, Any], plugins: Plugins, progress: Progress
) -> DesignInputs:
    """Read every input of a design."""
    plugins.check(settings)
    equipment = Equipment.of(settings)
    return DesignInputs(
        settings=settings,
        plugins=plugins,
        area=read_area(settings, frames, progress, is_traced=plugins.traces(settings)),
        equipment=[],
        ids=[],
        specs=[StationSpec("station", _PRICE, equipment, is_sector=False)],
        has_devices=True,
        station_sites=None,
        fibre=None,
        frames=frames,
        fitted=None,
    )
