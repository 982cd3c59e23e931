"""Planning edited scenarios. Edits that differ only in targets and choices share one survey."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

import shapely

from risgeo.editor.edits import Edits
from risgeo.errors import InputError
from risgeo.inputs.crs import WGS84, transformer
from risgeo.pipeline.outcome import Outcome
from risgeo.pipeline.planner import finish
from risgeo.pipeline.plugins import Plugins
from risgeo.pipeline.surveying import Surveyed, survey_cell
from risgeo.results.store.folder import explained
from risgeo.results.store.sources import Sources
from risgeo.scenario.files import command_of
from risgeo.scenario.resolve import changed, check_cell_budget, refuse_design
from risgeo.scenario.settings import Settings
from risgeo.support.progress import Progress, silent

Value = TypeVar("Value")
_BESIDE_M = 40.0


@dataclass(frozen=True)
class Draft:
    """A plan without its Monte Carlo trials of robustness."""

    outcome: Outcome
    surveyed: Surveyed
    scene_key: str  # drafts that share it have the same buildings and cell


class _Recent(Generic[Value]):
    """An LRU cache. No lock is held while a value is made, so a slow one holds up no other."""

    def __init__(self, size: int) -> None:
        self._size, self._values, self._lock = size, OrderedDict[str, Value](), threading.Lock()

    def get(self, key: str, make: Callable[[], Value]) -> Value:
        value = self._values.get(key) or make()
        with self._lock:
            self._values[key] = value
            self._values.move_to_end(key)
            if len(self._values) > self._size:
                self._values.popitem(last=False)
        return value


class Plans:
    """Plans the edits of one scenario, and caches the latest surveys and drafts."""

    def __init__(self, scenario: Settings, folder: Path, progress: Progress = silent) -> None:
        """Survey the scenario, and keep in `folder` what an edit must not download or calibrate again."""
        refuse_design(scenario)
        if scenario.synthetic.station_m is not None or command_of(scenario) == "network":
            raise InputError(
                "The editor takes no network or synthetic scene. Give the scenario of one real cell."
            )
        if (kind := scenario.receivers.kind) != "outdoor":
            raise InputError(
                f"The editor plans for outdoor users, and the scenario has receivers.kind = {kind}. Run it "
                "with risgeo plan, where [choices] pins and bans sites, or add --set receivers.kind=outdoor."
            )
        scenario = secured(scenario, folder)
        self._surveys, self._drafts = _Recent[Surveyed](4), _Recent[Draft](6)
        first, self._fit = survey_cell(scenario, {}, Plugins(), progress), None
        self._area = area = first.area
        fixed = dict[str, object](zip(("station.lon", "station.lat"), area.station_lonlat, strict=True))
        if download := area.provenance.download:
            fixed["buildings.path"] = _kept(folder, "buildings", "input_buildings.json", download)
        if first.fitted:
            self._fit = _kept(folder, "fit", "calibration.json", first.fitted.calibration.encoded()).parent
        self.base = changed(scenario, fixed | {"station.place": None})
        self._surveys.get(_survey_key(self.base, Edits(choices=scenario.choices)), lambda: first)

    def is_near(self, lon: float, lat: float) -> bool:
        """Tell whether a position lies in or beside the scenario's own cell."""
        area = self._area
        point = shapely.Point(transformer(WGS84, area.scene.crs).transform(lon, lat))
        around = shapely.GeometryCollection([area.cell, shapely.Point(area.station[:2])]).convex_hull
        return bool(around.dwithin(point, _BESIDE_M))

    def has_host(self, id_: str) -> bool:
        """Tell whether the scenario's own cell has a building or a pole with this id."""
        table = self._area.scene.footprints
        return id_ in {*table["id"], *table["building_id"], *self._area.scene.poles["id"]}

    def settings(self, edits: Edits) -> Settings:
        """Return the edited settings. A changed station reuses the calibration of the measured one."""
        settings, base = edits.settings(self.base), self.base
        check_cell_budget(settings)
        is_same = (settings.station, settings.radio, settings.cell) == (base.station, base.radio, base.cell)
        if self._fit and not is_same:
            return changed(settings, {"measurements.path": None, "measurements.calibration": self._fit})
        return settings

    def draft(self, edits: Edits, progress: Progress = silent) -> Draft:
        """Return the plan that the page shows, without robustness trials or a search of the curve."""

        def make() -> Draft:
            settings, surveyed = self.settings(edits), self._surveyed(edits, progress)
            without_trials = changed(settings, {"sturdiness.trials": 0})
            outcome = finish(surveyed, without_trials, progress, searches_curve=False)
            place = (settings.station.lon, settings.station.lat, settings.station.height_m, edits.cell)
            return Draft(outcome, surveyed, digest(repr(place).encode()))

        return self._drafts.get(edits.model_dump_json(exclude={"spare_prices"}), make)

    def whole(self, edits: Edits) -> Outcome:
        """Return the complete plan, as it is saved."""
        return finish(self._surveyed(edits, silent), self.settings(edits))

    def _surveyed(self, edits: Edits, progress: Progress) -> Surveyed:
        settings = self.settings(edits)
        key = _survey_key(settings, edits)
        return self._surveys.get(key, lambda: survey_cell(settings, edits.frames, Plugins(), progress))


def secured(scenario: Settings, folder: Path) -> Settings:
    """Return the scenario with copies in `folder` of the inputs that a save could replace."""
    with explained(folder):
        return Sources(scenario).secured_in(folder)


def _survey_key(settings: Settings, edits: Edits) -> str:
    shared = settings.model_dump_json(exclude={"target", "choices", "rates"})
    return f"{shared} {settings.is_priced} {edits.cell}"


def digest(data: bytes) -> str:
    """Return a short hash of some bytes."""
    return hashlib.sha256(data).hexdigest()[:12]


def _kept(folder: Path, kind: str, name: str, data: bytes) -> Path:
    (path := folder / f".{kind}-{digest(data)}" / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path
