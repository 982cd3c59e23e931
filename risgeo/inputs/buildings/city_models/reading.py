"""Reading a city model in one pass, into a table of the prisms around a window."""

from array import array
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame

from risgeo.errors import InputError
from risgeo.inputs.account import Account, listed
from risgeo.inputs.buildings.city_models.citygml import read_citygml
from risgeo.inputs.buildings.city_models.cityjson import read_cityjson
from risgeo.inputs.buildings.city_models.georeference import Georeference, georeference
from risgeo.inputs.buildings.city_models.model import Building, CityModelError, Header, box_of
from risgeo.inputs.buildings.city_models.prisms import Prism, prisms_of
from risgeo.inputs.buildings.parts import part_id
from risgeo.inputs.crs import Area, Box, boxes_meet, enclosing_box
from risgeo.inputs.formats.members import Member
from risgeo.inputs.formats.request import LayerRead, Request
from risgeo.inputs.tables import columns, matcher, roles, units
from risgeo.inputs.tables.measures import parse_length_m
from risgeo.inputs.tables.units import FOOT_M
from risgeo.support.arrays import Floats

MOST_SAMPLED = 5000  # Where a sample will do, this many buildings are read.
_LARGE_TILE_BYTES = 2**20


@dataclass
class CityModel:
    """What was found in one file of a city model. Messages name `shown`."""

    shown: str
    header: Header = field(default_factory=Header)
    placement: Georeference = field(default_factory=Georeference)
    notes: list[str] = field(default_factory=list)
    rows: list[dict[str, Any]] = field(default_factory=list)
    corners: "array[float]" = field(default_factory=lambda: array("d"))  # of every building's box
    attributes: dict[str, None] = field(default_factory=dict)
    shapeless: Counter[str] = field(default_factory=Counter)  # by id
    n_near: int = 0
    n_elsewhere: int = 0
    n_parts: int = 0  # the file's own, which prisms take the place of
    n_parts_elsewhere: int = 0
    far_extent: Box | None = None  # as declared, if the file was left unread for it

    @property
    def boxes(self) -> Floats:
        """The buildings' bounding boxes, (n_buildings, 4)."""
        return np.array(self.corners).reshape(-1, 4)

    @property
    def extent(self) -> Box | None:
        return enclosing_box(self.boxes) if self.corners else self.far_extent

    @property
    def has_buildings(self) -> bool:
        return bool(self.corners or self.shapeless or self.far_extent)

    def features(self, account: Account) -> LayerRead:
        """Return the prisms as `Dataset.read` returns a layer, and enter the rest in the account."""
        self._require_buildings()
        account.notes += self.notes
        account.add_columns(self.attributes)
        for kind, count in self.header.others.items():
            account.skip(count, f"no building ({kind})")
        account.skip(self.n_parts, "a BuildingPart, read with its building")
        n_shapeless = self.shapeless.total()
        account.skip(
            n_shapeless,
            "no usable shape",
            f"Buildings of {self.shown} without a solid, a roof or a footprint count as open ground: "
            f"{n_shapeless}, such as {next(iter(self.shapeless), None)}.",
        )
        names = ["id", "name", "height_m", "min_height", "levels", "building:part", "lod", "geometry"]
        table = DataFrame(self.rows, columns=[*names, columns.LOWEST_POINT])
        table = table.astype(dict.fromkeys([*names[2:5], columns.LOWEST_POINT], float))
        table = table if table["levels"].notna().any() else table.drop(columns="levels")
        if self.placement.z_unit_m != 1:  # left in feet, so that buildings.height_unit can overrule it
            table[["height_m", "min_height"]] /= FOOT_M
            table = table.rename(columns={"height_m": "height_ft"})
        count = len(table) + self.n_parts + n_shapeless + self.header.others.total()
        count += self.n_elsewhere + self.n_parts_elsewhere
        return GeoDataFrame(table, geometry="geometry", crs=self.placement.crs), self.extent, count

    def _require_buildings(self) -> None:
        if not self.has_buildings:
            held = f", only {listed(list(self.header.others))}" if self.header.others else ""
            raise InputError(
                f"{self.shown} is a city model without buildings{held}. Give its buildings' file."
            )
        count, n_usable = self.shapeless.total(), self.n_near + self.n_elsewhere
        if count > n_usable and not self.far_extent:
            raise InputError(
                f"{count} of the {count + n_usable} buildings of {self.shown} have no solid, roof or "
                "footprint. Export it with its geometry in LoD 1 or 2, without templates, and check its "
                "coordinate system."
            )


def read_model(member: Member, request: Request, window: Area | None, is_tile: bool) -> CityModel:
    """Read a city model. A large tile that declares a far extent is left after its first building."""
    model = CityModel(str(member.shown) + ("" if member.name == member.shown.name else f" ({member.name})"))
    read = read_citygml if member.suffix == ".gml" else read_cityjson
    may_skip = is_tile and member.path.stat().st_size > _LARGE_TILE_BYTES
    most, wanted = min(request.max_features, MOST_SAMPLED) if request.max_features else None, None
    try:
        with closing(read(member.path, model.header)) as buildings:
            for number, building in enumerate(buildings, 1):
                building.id = building.id or f"building-{number}"
                if not building.bodies or not all(np.isfinite(each.xyz).all() for each in building.bodies):
                    model.shapeless[building.id] += 1
                    model.n_parts += building.n_parts
                    continue
                stored = box_of(building.bodies).reshape(2, 2)
                if not model.corners:
                    model.placement = georeference(
                        model.header, stored[0], request, window, model.shown, model.notes
                    )
                    wanted = window and model.placement.crs and window.box_in(model.placement.crs)
                box = model.placement.xy(stored).ravel().tolist()
                if not model.corners and may_skip and wanted and _lies_elsewhere(model, box, wanted):
                    break
                model.corners.extend(box)
                if (wanted and not boxes_meet(box, wanted)) or model.n_near == most:
                    model.n_elsewhere += 1
                    model.n_parts_elsewhere += building.n_parts
                else:
                    model.n_parts += building.n_parts
                    _add(model, building)
    except CityModelError as error:
        raise InputError(f"The {request.role} file {model.shown} {error}.") from error
    if model.n_near == most and model.n_elsewhere:
        model.notes.append(f"The model is large, so the counts are for its first {most:,} buildings.")
    return model


def _lies_elsewhere(model: CityModel, first: list[float], wanted: Box) -> bool:
    """A declared extent is believed only if the first building bears it out."""
    if model.header.extent:
        low, high = model.placement.xy(np.reshape(model.header.extent, (2, 2))).tolist()
        extent = low[0], low[1], high[0], high[1]
        if boxes_meet(extent, first) and not boxes_meet(extent, wanted):
            model.far_extent = extent
    return model.far_extent is not None


def _add(model: CityModel, building: Building) -> None:
    """Add a row for the building's outline, which flat worlds use, and one for each prism if it has more."""
    name = str(building.id)
    if not (prisms := _prisms(building, model.placement)):
        model.shapeless[name] += 1
        return
    model.n_near += 1
    model.attributes |= dict.fromkeys(building.attributes)
    if building.has_lost_faces:
        note = (
            f"Buildings of {model.shown} link to surfaces outside themselves, which are left out. "
            "If roofs are missing, export it without XLinks between buildings."
        )
        if note not in model.notes:
            model.notes.append(note)
    label, lod = building.attributes.get("name"), max(body.lod for body in building.bodies)
    shared: dict[str, Any] = {"name": str(label) if label else None, "lod": lod}
    base_m, top_m = min(each.base_m for each in prisms), prisms[0].top_m
    if top_m:
        shared[columns.LOWEST_POINT] = _lowest(building) * model.placement.z_unit_m
    lowest = [each.shape for each in prisms if each.base_m == base_m]
    outline = lowest[0] if len(lowest) == 1 else shapely.union_all(shapely.make_valid(lowest))
    whole = {"id": name, "geometry": outline, "min_height": base_m, "height_m": top_m}
    model.rows.append(shared | whole | ({} if top_m else _stated(building, model.placement)))
    for n, each in enumerate(prisms if len(prisms) > 1 else (), 1):
        part = {"geometry": each.shape, "min_height": each.base_m, "height_m": each.top_m}
        model.rows.append(shared | part | {"id": part_id(name, n), "building:part": "yes"})


def _lowest(building: Building) -> float:
    return float(min(body.xyz[:, 2].min() for body in building.bodies))


def _prisms(building: Building, placement: Georeference) -> list[Prism]:
    """Return prisms in the file's CRS, with heights in metres above the building's lowest point."""
    corner = placement.xy(building.bodies[0].xyz[:1])[0]
    units_m = placement.units_m(corner[1])
    origin_m = np.floor(corner * units_m)  # whole metres, so that neighbours round a shared wall alike
    ground = _lowest(building)
    bodies = []
    for body in building.bodies:
        z_m = np.round((body.xyz[:, 2] - ground) * placement.z_unit_m, 3) * (body.lod >= 1)
        bodies.append(body._replace(xyz=np.column_stack([placement.xy(body.xyz) * units_m - origin_m, z_m])))
    prisms = prisms_of(bodies)
    if prisms and not prisms[0].top_m:  # footprints
        prisms = [Prism(shapely.union_all([each.shape for each in prisms]), 0.0, 0.0)]
    shapes = (shapely.transform(each.shape, lambda xy: (xy + origin_m) / units_m) for each in prisms)
    return [Prism(shape, each.base_m, each.top_m) for shape, each in zip(shapes, prisms, strict=True)]


def _stated(building: Building, placement: Georeference) -> dict[str, float]:
    """Return the stated height of a bare footprint, or else its storeys."""

    def value(role: matcher.Role, unit_m: float) -> float:
        key = next((key for key in building.attributes if role.fits(key, exact=True)), "")
        return parse_length_m(building.attributes.get(key), units.length_unit_m(key) or unit_m)

    height_m = value(roles.HEIGHT, placement.z_unit_m)
    return {"height_m": height_m, "levels": np.nan if height_m > 0 else value(roles.LEVELS, 1.0)}
