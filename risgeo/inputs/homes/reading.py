"""Putting a cell's demand on its premises, or on its floors and its open ground."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas
import shapely
from geopandas import GeoDataFrame
from scipy import sparse
from scipy.spatial import KDTree

from risgeo.errors import InputError
from risgeo.inputs.demand.bands import Band
from risgeo.inputs.demand.points import MASKED, OUTSIDE, UNPLACED, coordinates
from risgeo.inputs.demand.sources import Census, Placed, mean_of_bands
from risgeo.inputs.homes.addresses import Addresses, match
from risgeo.inputs.homes.groups import Groups, Positioning
from risgeo.inputs.homes.patches import FloorPatches
from risgeo.inputs.homes.sharing import FloorShares
from risgeo.inputs.homes.shells import SMALLEST_M2, matches
from risgeo.inputs.vectors import VectorReader
from risgeo.model.receivers import OUTDOOR, Points, Positions, Receivers
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bools, Floats, Ints

NO_BUILDING, NO_POSITION = "dropped: no building", "dropped: no place for a terminal"
_NUDGE_M = (0.0013, 0.0007)  # A point on the border of two cells then lies in one.
_NO_FLOORS = np.zeros((0, 2), int)


@dataclass(frozen=True)
class Allocation:
    """Groups, and how the demand gets to them."""

    groups: Groups
    n_groups: int
    place: Callable[[Band], Placed]  # Its people are those of each group, and then of each open square.
    points: Points | None = None  # Its `ground` counts in the same way.


@dataclass(frozen=True)
class Homes:
    """What the receivers of one cell are made from."""

    settings: Settings
    census: Census
    positioning: Positioning
    footprints: GeoDataFrame
    is_high_loss: Bools  # by row of the footprints
    mask: shapely.Geometry
    reader: VectorReader
    is_in_network: bool = False  # Then a cell whose people are all unplaced still counts in the total.

    def receivers(self) -> Receivers:
        """Return the receivers. People whose group has no position count as unplaced."""
        are_premises, ground = self.settings.receivers.are_premises, self.positioning.ground
        if self.census.lists:
            placement = self._listed()
        else:
            placement = self._buildings() if are_premises else self._floors()
        groups, n_groups = placement.groups, placement.n_groups
        n_squares = len(ground.squares) if self.settings.receivers.kind == "all" else 0
        placed, bands = mean_of_bands(
            self.census, self.settings.density, n_groups + n_squares, placement.place, self.positioning.notes
        )
        # A group needs receivers if it has people at some time, or a row of points.csv.
        is_wanted = np.any([placed.people > 0, *(each.people > 0 for *_, each in bands)], axis=0)
        if points := placement.points:
            is_wanted[points.ground[points.ground >= 0]] = True
        kept = np.flatnonzero(is_wanted[groups.positions.group])
        source = np.append(groups.positions.group[kept], n_groups + np.arange(n_squares))
        sizes = np.bincount(source, minlength=n_groups + n_squares)
        if points:
            first = np.append(np.where(sizes > 0, np.cumsum(sizes) - sizes, -1), -1)[points.ground]
            status = np.where((points.ground >= 0) & (first < 0), NO_POSITION, points.status)
            of_rows = np.asarray(placed.of_rows) if self.census.lists else placed.people
            points = Points(points.table, status.astype(object), first, of_rows, points.building)

        def spread(each: Placed) -> Floats:
            return np.asarray(each.people / sizes.clip(1))[source]

        def unplaced(each: Placed) -> float:
            return each.unplaced + float(each.people[sizes == 0].sum())

        receivers = Receivers(
            grid=ground.grid,
            squares=np.append(ground.square_in_cell(groups.xy[kept]), ground.squares[:n_squares]),
            xyz=np.vstack([groups.xyz[kept], ground.xyz[:n_squares]]),
            people=spread(placed),
            people_in_cell=placed.in_cell,
            bands=tuple(
                (name, is_chosen, spread(each).astype(np.float32)) for name, is_chosen, each in bands
            ),
            points=points,
            people_masked=placed.masked,
            positions=_with_squares(groups.positions.among(kept), n_squares),
            people_unplaced=unplaced(placed),
            unplaced_in_bands=tuple(unplaced(each) for *_, each in bands),
        )
        self._check(receivers)
        return receivers if len(receivers) else self._with_placeholder(receivers)

    def _with_placeholder(self, empty: Receivers) -> Receivers:
        """Add one square where nobody is, since every later step needs a receiver."""
        assert empty.positions
        ground = self.positioning.ground
        squares, xyz = ground.squares[:1], ground.xyz[:1]
        if not len(squares):
            raise InputError("The cell has neither open ground nor a building with people.")
        bands = tuple((name, is_chosen, np.zeros(1, np.float32)) for name, is_chosen, _ in empty.bands)
        positions = _with_squares(empty.positions, 1)
        return replace(empty, squares=squares, xyz=xyz, people=np.zeros(1), bands=bands, positions=positions)

    def _buildings(self) -> Allocation:
        """Make each building one premises. A density's people are shared among them by floor area."""
        shells = self.positioning.shells
        own = np.flatnonzero(shells.is_large & self._in_cell(shells.middles))
        is_masked = shapely.intersects_xy(self.mask, *shells.middles[own].T)
        own, n_masked = own[~is_masked], int(is_masked.sum())
        homes = Addresses(shells.middles[own], own, *shells.floors_of(own), np.full(len(own), np.nan))
        rows = shells.row[shells.main_part[own]]
        table = GeoDataFrame(geometry=shapely.points(homes.xy), crs=self.footprints.crs)
        points = Points(table, np.full(len(own), "planned", object), np.arange(len(own)), building=rows)
        if self.census.kind == "uniform":
            self.positioning.notes.append(
                f"No density was given, so each building of {SMALLEST_M2:g} m² or more is one home."
            )
            each_one = Placed(np.ones(len(own)), len(own) + n_masked, n_masked)
            return Allocation(self._terminals(homes), len(own), lambda _: each_one, points)
        patches = self.positioning.floors(own, _NO_FLOORS, self.positioning.ground.cell)[0]
        share, group = self._sharing(patches), np.searchsorted(own, shells.building[patches.part])

        def place(band: Band) -> Placed:
            placed = share(band)
            return placed._replace(people=np.bincount(group, placed.people, len(own)).astype(float))

        return Allocation(self._terminals(homes), len(own), place, points)

    def _floors(self) -> Allocation:
        """Share a density's people among the floors, and the open ground if that counts too."""
        shells, notes = self.positioning.shells, self.positioning.notes
        near = np.flatnonzero(
            shells.is_large & shapely.intersects(shells.outlines, self.positioning.ground.cell)
        )
        patches, coarseness = self.positioning.floors(near, _NO_FLOORS, self.positioning.ground.cell)
        is_masked = shapely.intersects_xy(self.mask, *patches.xy.T)
        all_m2, patches = float(patches.area_m2.sum()), patches[~is_masked]
        groups = self.positioning.indoors(
            patches, coarseness, self.settings.radio.frequency_hz, self.is_high_loss
        )
        if self.census.kind == "uniform" and self.settings.receivers.kind == "indoor":
            notes.append("No density was given, so 'people' counts one for each square metre of floor.")
            by_area = Placed(patches.area_m2, all_m2, all_m2 - float(patches.area_m2.sum()))
            return Allocation(groups, len(patches.part), lambda _: by_area)
        if self.census.kind == "uniform":
            notes.append(
                "No density was given, so 'people' counts one for each square metre of the cell. "
                f"{self.settings.indoor.share:.0%} of them are indoors (indoor.share)."
            )
        return Allocation(groups, len(patches.part), self._sharing(patches))

    def _sharing(self, patches: FloorPatches) -> Callable[[Band], Placed]:
        """Return what puts the people of a band on the patches, and on the open ground if that counts."""
        ground, shares = (
            self.positioning.ground,
            FloorShares(self.positioning.shells, patches, self.positioning.ground),
        )
        is_mixed, has_floors = self.settings.receivers.kind == "all", len(patches.part) > 0
        indoors = self.settings.indoor.share * has_floors if is_mixed else 1.0

        def place(band: Band) -> Placed:
            counts, zones = band.read()
            in_cell = ground.in_the_cell(counts)
            kept = in_cell * ~self._is_masked
            people = shares.people(indoors * kept, zones) if has_floors else np.zeros(0)
            if is_mixed:
                people = np.append(people, ground.moved((1 - indoors) * kept, zones))
            unplaced = 0.0 if has_floors or is_mixed else float(kept.sum())
            return Placed(people, float(in_cell.sum()), float(in_cell[self._is_masked].sum()), unplaced)

        return place

    def _listed(self) -> Allocation:
        """Put the people of each row of a list in its own building."""
        table, options = pandas.concat(self.census.lists, ignore_index=True), self.settings.receivers
        xy, ground = coordinates(table), self.positioning.ground
        is_in_cell = self._in_cell(xy)
        is_masked = is_in_cell & shapely.intersects_xy(self.mask, *xy.T)
        is_wanted = is_in_cell & ~is_masked
        addresses = match(
            table, xy, is_wanted, self.positioning.shells, options, self.reader.account("density")
        )
        rows = np.flatnonzero(addresses.building >= 0)
        matched = Addresses(*(column[rows] for column in vars(addresses).values()))
        groups, n_groups, row, group, weight = (self._homes if options.are_premises else self._flats)(matched)
        row, n_squares = rows[row], 0
        if options.kind == "all":
            outdoors = np.flatnonzero(is_wanted & (addresses.building < 0))
            square, n_squares = ground.homes(ground.square_in_cell(xy[outdoors]))[2], len(ground.squares)
            row, group = np.append(row, outdoors), np.append(group, n_groups + square)
            weight = np.append(weight, np.ones(len(outdoors)))
        weight = weight / np.bincount(row, weight)[row]
        shares = sparse.csr_array((weight, (group, row)), (n_groups + n_squares, len(table)))
        first = np.full(len(table), -1)
        first[row[::-1]] = group[::-1]
        status = np.select(
            [np.isnan(xy[:, 0]), ~is_in_cell, is_masked, first >= 0, addresses.building < 0],
            [UNPLACED, OUTSIDE, MASKED, "planned", NO_BUILDING],
            NO_POSITION,
        )

        def place(band: Band) -> Placed:
            counts = self.census.of_rows(band)
            in_cell, masked, unplaced = (
                float(counts[each].sum()) for each in (is_in_cell, is_masked, is_wanted & (first < 0))
            )
            return Placed(shares @ counts, in_cell, masked, unplaced, counts * is_wanted)

        shells = self.positioning.shells
        building = np.append(shells.row[shells.main_part], -1)[addresses.building]
        return Allocation(
            groups, n_groups, place, Points(table, status.astype(object), first, None, building)
        )

    def _homes(self, addresses: Addresses) -> tuple[Groups, int, Ints, Ints, Floats]:
        """Return the groups and their number, and triples of an address, its group and a weight."""
        limits = [addresses.lowest, addresses.highest]
        if self.settings.receivers.kind == "roof":
            limits = [np.nan_to_num(addresses.height_m)]
        keys = np.column_stack([addresses.building, *limits])
        _, firsts, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        homes = Addresses(*(column[firsts] for column in vars(addresses).values()))
        return self._terminals(homes), len(firsts), np.arange(len(group)), group, np.ones(len(group))

    def _flats(self, addresses: Addresses) -> tuple[Groups, int, Ints, Ints, Floats]:
        """Return what `_homes` does. An address has the nearest patch on each floor that it may be on."""
        shells = self.positioning.shells
        patches, coarseness = self.positioning.floors(
            addresses.building, addresses.named_floors, self.positioning.known
        )
        levels = np.unique(np.column_stack([shells.building[patches.part], patches.floor]), axis=0)
        row, level = matches(addresses.building, levels[:, 0])
        is_own = (addresses.lowest[row] <= levels[level, 1]) & (levels[level, 1] <= addresses.highest[row])
        row, level, apart_m = row[is_own], level[is_own], 1e6  # No other floor or building is ever nearer.
        tree = KDTree(
            np.column_stack([patches.xy, apart_m * shells.building[patches.part], apart_m * patches.floor])
        )
        patch = tree.query(np.column_stack([addresses.xy[row], apart_m * levels[level]]))[1]
        groups = self.positioning.indoors(
            patches, coarseness, self.settings.radio.frequency_hz, self.is_high_loss
        )
        return groups, len(patches.part), row, patch, patches.area_m2[patch]

    def _terminals(self, homes: Addresses) -> Groups:
        if self.settings.receivers.kind == "roof":
            return self.positioning.on_roofs(homes, self.settings.receivers.mast_m)
        return self.positioning.on_facades(homes)

    def _in_cell(self, xy: Floats) -> Bools:
        return shapely.contains_xy(self.positioning.ground.cell, *(xy + _NUDGE_M).T)

    @cached_property
    def _is_masked(self) -> Bools:
        """Whether the people of each square are left out. If they are to move, the mask only repels them."""
        options, centres = self.settings.density, self.positioning.ground.grid.centres
        is_moved = options.indoors == "move" and options.path is not None
        return shapely.intersects_xy(self.mask, *centres.T) & (not is_moved)

    def _check(self, receivers: Receivers) -> None:
        options, kind = self.settings.receivers, self.settings.receivers.kind
        if self.census.kind != "uniform":
            self.census.require_people(receivers.people_in_cell)
        if not (receivers.people.any() or (self.is_in_network and receivers.people_unplaced)):
            cause = f"it has no building of {SMALLEST_M2:g} m² or more with people"
            if self.census.lists:
                cause = f"no address lies within {options.match_m:g} m of a building (receivers.match_m)"
            raise InputError(
                f"--receivers {kind} finds nobody to serve in the cell: outside --mask, {cause}. "
                "Check --buildings, or use --receivers outdoor."
            )
        if not (points := receivers.points):
            return
        causes = {
            NO_BUILDING: f"lie more than {options.match_m:g} m from any building (receivers.match_m)",
            NO_POSITION: f"have no {'open roof' if kind == 'roof' else 'outer wall'} for a terminal",
        }
        noun = "Homes" if options.are_premises else "Addresses"
        for status, cause in causes.items():
            if count := int(np.sum(points.status == status)):
                self.positioning.notes.append(
                    f"{noun} that {cause} count as not served: {count}. points.csv lists them."
                )


def _with_squares(positions: Positions, n_squares: int) -> Positions:
    """Append outdoor squares, each as a group of its own."""
    first = positions.group.max(initial=-1) + 1
    outdoors = Positions(
        group=first + np.arange(n_squares),
        kind=np.full(n_squares, OUTDOOR),
        building=np.full(n_squares, -1),
        floor=np.zeros(n_squares, int),
        normal_deg=np.full(n_squares, np.nan),
        entry_loss_db=np.zeros(n_squares),
        entry_spread_db=np.zeros(n_squares),
    )
    return Positions(*(np.append(own, vars(outdoors)[name]) for name, own in vars(positions).items()))
