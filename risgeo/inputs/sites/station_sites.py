"""Reading where new stations may go, and the fibre that they connect to."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import shapely
from numpy.typing import NDArray

from risgeo.errors import InputError
from risgeo.geometry.grid import at_height
from risgeo.geometry.obstacles import single_parts
from risgeo.inputs.account import Account, listed
from risgeo.inputs.sites.constraints import heights_m
from risgeo.inputs.sites.costs import read_costs
from risgeo.inputs.sites.poles import point_coordinates
from risgeo.inputs.stations.mounting import on_hosts, out_of_walls, top_above
from risgeo.inputs.tables import columns, matcher, roles, status
from risgeo.inputs.vectors import VectorReader, Vectors, describe
from risgeo.model.nodes import STATION_DEVICE, Nodes
from risgeo.model.scene import Scene
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bools

_ROLE = "station sites"
_USUAL_HEIGHT_M = 65.0  # A list whose median is higher may be in feet.
_ROOF_MAST_M = 2.0
_FURTHEST_FIBRE_M = 50_000


@dataclass(frozen=True)
class ListedSites:
    """The places where new stations may go, as their list has them."""

    nodes: Nodes  # with heights above the ground; `cost` is the site's own, or NaN
    ids: NDArray[np.object_]  # "" where the list gives none
    names: NDArray[np.object_]  # for messages
    has_height: Bools
    account: Account

    @classmethod
    def read(
        cls,
        source: Vectors,
        reader: VectorReader,
        area: shapely.Geometry,
        margin_m: float,
        settings: Settings,
    ) -> Self:
        """Read the sites that lie within `margin_m` of the area."""
        name, account = describe(source, _ROLE), reader.account(_ROLE)
        frame = reader.whole(source, _ROLE)
        if not len(frame):
            raise InputError(f"{name} lists no site. Give a row or a point for each.")
        xy = point_coordinates(frame, name, "station site")
        is_near = shapely.dwithin(area, shapely.points(xy), margin_m)
        if not is_near.any():
            raise InputError(
                f"No site of {name} lies within {margin_m:g} m of the area. Check its positions and "
                "coordinate system, or raise design.margin_m."
            )
        if not is_near.all():
            account.notes.append(
                f"Station sites more than {margin_m:g} m from the area are left out: {(~is_near).sum()}."
            )
        account.use(column := matcher.first(frame, roles.STATION_ID, exact=account.exact_names), "id")
        labels = columns.labels(frame, [column] if column else [])
        names = np.array([text or columns.place(frame, n) for n, text in enumerate(labels)], object)
        cost = read_costs(frame, settings, name, account, is_expected=True).get("cost", np.nan)
        default_m = settings.station.height_m
        height_m = heights_m(
            frame, name, "Station sites", roles.ANTENNA_HEIGHT, _USUAL_HEIGHT_M, default_m, account
        )
        fix = "Remove those that are not."
        status.check_states(frame[is_near], account, "All station sites are taken to be available", fix)
        xyz = at_height(xy, np.nan_to_num(height_m, nan=default_m))
        nodes = Nodes.free(xyz, device=STATION_DEVICE, cost=cost, spot=np.arange(len(xyz)))
        return cls(
            nodes[is_near],
            np.array(labels, object)[is_near],
            names[is_near],
            ~np.isnan(height_m[is_near]),
            account,
        )

    def placed(self, scene: Scene, settings: Settings) -> tuple[Nodes, list[str]]:
        """Return the sites in the scene, and their ids.

        One inside a building goes onto its wall or its roof, or else is left out.
        """
        nodes = replace(self.nodes, xyz=scene.terrain.lifted(self.nodes.xyz))
        nodes, moved_m = out_of_walls(scene, nodes, settings.sites)
        xyz, is_deep = nodes.xyz.copy(), np.isinf(moved_m)
        top_m = top_above(scene, xyz)
        is_on_roof = is_deep & ~self.has_height & np.isfinite(top_m)
        xyz[is_on_roof, 2] = top_m[is_on_roof] + _ROOF_MAST_M
        is_lost, is_moved = is_deep & ~is_on_roof, (moved_m > 0) & ~is_deep
        advice = "Check their positions, and give height_m from the ground, not from the roof."
        if is_lost.all():
            raise InputError(f"All station sites lie inside buildings: {self._named(is_lost)}. {advice}")
        if is_moved.any():
            self.account.notes.append(
                "Station sites just inside a building are moved onto its wall, by up to "
                f"{moved_m[is_moved].max():.1f} m: {self._named(is_moved)}."
            )
        if is_on_roof.any():
            self.account.notes.append(
                f"Station sites on a building that list no height are put {_ROOF_MAST_M:g} m above its roof: "
                f"{self._named(is_on_roof)}."
            )
        warning = f"Station sites inside a building are left out: {self._named(is_lost)}. {advice}"
        self.account.skip(int(is_lost.sum()), "in a building", warning)
        self.account.used = int((~is_lost).sum())
        return on_hosts(scene, replace(nodes, xyz=xyz)[~is_lost], settings.sites), self.ids[~is_lost].tolist()

    def _named(self, rows: Bools) -> str:
        return listed(self.names[rows].tolist())


def read_fibre(source: Vectors, reader: VectorReader, area: shapely.Geometry) -> shapely.Geometry:
    """Return the lines and points of a source as one geometry. A polygon is a ring of fibre."""
    name, account = describe(source, "fibre"), reader.account("fibre")
    frame = reader.whole(source, "fibre")
    shapes = frame.geometry.to_numpy()
    parts, rows = single_parts(shapes[np.isfinite(shapely.bounds(shapes)).all(axis=1)])
    if not len(parts):
        raise InputError(f"{name} holds no line or point. Draw the fibre's route or its access points.")
    account.used = len(set(rows))
    count = len(frame) - account.used
    account.skip(
        count, "no position", f"Features of {Path(name).name} without a position are left out: {count}."
    )
    if (is_ring := shapely.get_dimensions(parts) == 2).any():
        parts[is_ring] = shapely.boundary(parts[is_ring])
        account.notes.append(f"The fibre follows the outlines of the polygons in --fibre: {is_ring.sum()}.")
    status.check_states(frame, account, "All of --fibre is taken to be in place", "Remove what is not.")
    fibre = shapely.GeometryCollection(list(parts))
    if (away_m := fibre.distance(area)) > _FURTHEST_FIBRE_M:
        raise InputError(
            f"{name} comes no nearer to the area than {away_m / 1000:,.0f} km. Check its coordinate system, "
            "and that it has longitude before latitude."
        )
    return fibre
