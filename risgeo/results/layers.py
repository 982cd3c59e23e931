"""The vector layers of a plan or a design, in WGS 84."""

import json
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from risgeo.geometry.draping import footing
from risgeo.geometry.obstacles import outlines
from risgeo.geometry.terrain import Terrain
from risgeo.inputs.crs import WGS84, grid_north_deg
from risgeo.model.nodes import EXISTING, PINNED, Nodes
from risgeo.optimise.deployment.hosts import hosts_of
from risgeo.optimise.deployment.link_budgets import panel_links
from risgeo.optimise.deployment.patches import ServicePatch
from risgeo.optimise.deployment.service import NOBODY, STATION
from risgeo.pipeline.outcome import Outcome
from risgeo.results import places
from risgeo.results.pixels import pixels_of
from risgeo.results.summary.design import fibre_costs
from risgeo.results.summary.robustness import kept_by_panels
from risgeo.support.arrays import Floats, Ints

_DESIGN_DECIMALS = 6  # of an azimuth, so that a design which is read back serves the same receivers


def panels(outcome: Outcome) -> GeoDataFrame:
    """Return all panels, existing ones first, with their poses, link budgets and costs."""
    deployment = outcome.deployment
    layer = poses(outcome, deployment.panels, {"id": np.arange(1, len(deployment.panels) + 1)})
    people, count = outcome.receivers.people, len(layer)
    links = panel_links(outcome.signals, deployment, outcome.coverage.best.snr)
    columns = {
        "coverage_share": deployment.coverage_share,
        "existing": deployment.is_existing,
        "carrier_name": hosts_of(outcome.scene, deployment.panels)["name"].to_numpy(object, na_value=None),
        "place": places.of_sites(outcome.area, deployment.panels, outcome.station_ids),
        "people_served": np.bincount(deployment.server, people, STATION + 1 + count)[STATION + 1 :],
        "people_alone": deployment.coverage_share * outcome.receivers.people_total,
        "gain_kept_p5": kept_by_panels(outcome).round(3),
        "device": _device_names(outcome, deployment.panels),
        "cost": outcome.deployment.panels.cost,
        "pinned": ~deployment.is_existing & (np.arange(count) < len(outcome.coverage.existing)),
    }
    if outcome.design:
        columns |= _feeders(outcome, deployment.panels)
        columns["eirp_dbm"] = np.array([each.radio.eirp_dbm for each in outcome.signals])[
            deployment.panels.station
        ]
        columns["build_order"] = _build_steps(outcome)[len(outcome.design.ids) :]
    if any(spec.repeater for spec in outcome.specs):
        columns["donor_azimuth_deg"] = _donor_azimuth_deg(outcome, deployment.panels)
    return _extended(layer, columns | {name: values.round(2) for name, values in links.items()})


def stations(outcome: Outcome) -> GeoDataFrame:
    """Return the stations of a design in their order, with all that is needed to read them back."""
    design, nodes, deployment = outcome.design, outcome.area.stations, outcome.deployment
    assert design
    equipment, people = outcome.surveyed.transmitters.equipment, outcome.receivers.people
    key = {
        "id": np.array(outcome.station_ids, object),
        "existing": nodes.status == EXISTING,
        "device": np.array(design.device_names, object),
        "cost": nodes.cost,
    }
    columns = {
        "carrier_name": hosts_of(outcome.scene, nodes)["name"].to_numpy(object, na_value=None),
        "place": places.of_sites(outcome.area, nodes),
        "power_dbm": [each.power_dbm for each in equipment],
        "tilt_deg": [each.tilt_deg for each in equipment],
        "beamwidth_deg": np.where(
            np.isnan(nodes.azimuth_deg), np.nan, [each.beamwidth_deg for each in equipment]
        ),
        "pinned": nodes.status == PINNED,
        "people_served": np.bincount(deployment.station, people * (deployment.server != NOBODY), len(nodes)),
        "coverage_share": outcome.patches.lost_without_stations(outcome.receivers.shares),
        "build_order": _build_steps(outcome)[: len(nodes)],
    }
    if any(each.antenna_file for each in equipment):
        columns["antenna"] = np.array(
            [each.antenna_file and str(each.antenna_file) for each in equipment], object
        )
    if design.fibre_m is not None:
        columns |= {"fibre_m": design.fibre_m, "fibre_cost": fibre_costs(outcome, design)}
    return _extended(poses(outcome, nodes, key), columns).iloc[outcome.station_order].reset_index(drop=True)


def _extended(layer: GeoDataFrame, columns: dict[str, Any]) -> GeoDataFrame:
    """Add columns to a layer, before its geometry."""
    for name, values in columns.items():
        layer.insert(len(layer.columns) - 1, name, values)
    return layer


def _feeders(outcome: Outcome, sites: Nodes) -> dict[str, Any]:
    """Return the column of the stations that feed some sites, or no column in a plan."""
    return {"station_id": np.array(outcome.station_ids, object)[sites.station]} if outcome.design else {}


def _build_steps(outcome: Outcome) -> Ints:
    """Return the step that builds each station, and then each device."""
    return outcome.build_order.steps(len(outcome.patches.feeders))


def _device_names(outcome: Outcome, sites: Nodes) -> Any:
    return np.array([spec.name for spec in outcome.specs], object)[sites.device]


def _donor_azimuth_deg(outcome: Outcome, sites: Nodes) -> Floats:
    """Return the azimuth of each repeater's donor antenna, and NaN for a panel."""
    scene, is_repeater = outcome.scene, np.array([spec.repeater is not None for spec in outcome.specs])
    x, y = (outcome.area.stations.xyz[sites.station] - sites.xyz)[:, :2].T
    azimuth_deg = np.degrees(np.arctan2(x, y)) + grid_north_deg(scene.footprints.crs, sites.xyz[:, :2])
    return np.where(is_repeater[sites.device], azimuth_deg.round(2) % 360, np.nan)


def poles(outcome: Outcome) -> GeoDataFrame:
    """Return the poles that were offered as mounts."""
    return outcome.scene.poles.to_crs(WGS84)


def candidates(outcome: Outcome) -> GeoDataFrame:
    """Return, for each new panel, every site that can replace it and keep the target."""
    stand_ins = outcome.deployment.stand_ins
    ids = len(outcome.coverage.existing) + 1 + np.arange(len(stand_ins))
    sites = outcome.coverage.sites[np.concatenate([np.zeros(0, np.int64), *stand_ins])]
    key = {"panel_id": np.repeat(ids, np.array([len(s) for s in stand_ins], int))}
    layer = poses(outcome, sites, key | _feeders(outcome, sites))
    if partition := outcome.siting.partition:
        is_final = [np.isin(*sets) for sets in zip(stand_ins, partition.final_sets, strict=True)]
        layer.insert(len(layer.columns) - 1, "in_final_set", np.concatenate([np.zeros(0, bool), *is_final]))
    if outcome.settings.devices:
        layer.insert(len(layer.columns) - 1, "device", _device_names(outcome, sites))
    return layer


def alternatives(outcome: Outcome) -> GeoDataFrame:
    """Return, for each new panel, the best sites on other hosts and the coverage that each would lose."""
    found = outcome.alternatives
    sites, first = outcome.coverage.sites[found.site], np.searchsorted(found.panel, found.panel)
    columns = {
        "panel_id": found.panel + len(outcome.coverage.existing) + 1,
        "rank": np.arange(len(sites)) - first + 1,
        "coverage_lost": found.coverage_lost,
        "keeps_target": found.keeps_target,
        "carrier_name": hosts_of(outcome.scene, sites)["name"].to_numpy(object, na_value=None),
        "place": places.of_sites(outcome.area, sites, outcome.station_ids),
    }
    return poses(outcome, sites, columns | _feeders(outcome, sites))


def obstacles(outcome: Outcome) -> GeoDataFrame:
    """Return the obstacles as they were used, each with its cluster."""
    table, terrain = outcome.scene.footprints, outcome.scene.terrain
    drawn = outlines(table.geometry.to_numpy(), table["radius_m"].to_numpy())
    columns = table.drop(columns="geometry").assign(
        radius_m=table["radius_m"].where(table["radius_m"] > 0),
        cluster=outcome.shadows.obstacle_cluster + 1,
        **elevations(terrain, footing(table, terrain)),
    )
    return to_layer(outcome, columns, drawn)


def shadows(outcome: Outcome) -> GeoDataFrame:
    """Return the ground that no station serves, by the cluster of obstacles that blocks it."""
    demand, shadow, cluster = outcome.receivers, outcome.coverage.shadow, outcome.shadows.point_cluster
    labels = np.full(len(demand), -1)
    labels[shadow] = cluster
    shapes = pixels_of(outcome).regions(labels)
    present = np.array(sorted(shapes), np.int64)

    def total(values: Any) -> Any:
        return np.bincount(cluster, values)[present]

    shares = demand.shares[shadow]
    columns = {
        "cluster": present + 1,
        "blocked": total(outcome.coverage.best.in_sight[shadow]) == 0,
        "people": total(demand.people[shadow]),
        "demand_share": total(shares),
        "reachable_share": total(shares * outcome.siting.reachable),
        "covered_share": total(shares * (outcome.deployment.server[shadow] > 0)),
    }
    return to_layer(outcome, columns, [shapes[label] for label in present])


def state_of(patch: ServicePatch) -> tuple[str, str | None]:
    """Return a patch's state, and the ids of the panels that can serve it."""
    ids = ",".join(str(n + 1) for n in patch.devices) or None
    if patch.stations or patch.devices:
        return "station" if patch.stations else "panels", ids
    return "reachable" if patch.is_reachable else "out_of_reach", None


def served(outcome: Outcome) -> GeoDataFrame:
    """Return the ground that holds the receivers, in patches by who can serve it."""
    demand, patches, ids = outcome.receivers, outcome.patches, outcome.station_ids
    shapes = pixels_of(outcome).regions(patches.labels)
    present = sorted(shapes)
    each = [patches.each[label] for label in present]
    states, panel_ids = zip(*map(state_of, each), strict=True)
    columns = {
        "state": list(states),
        "panel_ids": np.array(panel_ids, object),
        "people": patches.totals(demand.people)[present],
        "demand_share": patches.totals(demand.shares)[present],
    }
    if outcome.design:
        columns["station_id"] = np.array([None if p.server is None else ids[p.server] for p in each], object)
        columns["station_ids"] = [json.dumps([ids[n] for n in p.stations], ensure_ascii=False) for p in each]
    return to_layer(outcome, columns, [shapes[label] for label in present])


def basemap(outcome: Outcome) -> GeoDataFrame:
    """Return the cell's outline, the water, the streets and the obstacles that only reflect."""
    scene = outcome.scene
    rows: list[tuple[str, float, str | None, Any]]
    rows = [("cell", np.nan, None, outcome.area.cell), ("water", np.nan, None, scene.water)]
    rows += [("street", *street) for street in joined_streets(scene.streets)]
    kinds, widths_m, names, shapes = zip(*(row for row in rows if not row[-1].is_empty), strict=True)
    outer = scene.reflectors[~scene.reflectors["id"].isin(scene.footprints["id"])]
    columns = {
        "kind": [*kinds, *["reflector"] * len(outer)],
        "width_m": np.append(widths_m, np.full(len(outer), np.nan)),
        **{name: np.append(np.full(len(kinds), np.nan), outer[name]) for name in ("base_m", "height_m")},
        "name": np.array([*names, *[None] * len(outer)], object),
    }
    return to_layer(
        outcome, columns, [*shapes, *outlines(outer.geometry.to_numpy(), outer["radius_m"].to_numpy())]
    )


def joined_streets(streets: GeoDataFrame | None) -> list[tuple[float, str | None, shapely.Geometry]]:
    """Return the streets merged into one line for each width and name."""
    if streets is None or not len(streets):
        return []
    lines, row = shapely.get_parts(streets.geometry.to_numpy(), return_index=True)
    names = streets["name"].to_numpy(object, na_value="")
    keys = list(zip(streets["width_m"].to_numpy()[row].tolist(), names[row], strict=True))
    numbers = {key: number for number, key in enumerate(sorted(set(keys)))}
    group = np.array([numbers[key] for key in keys])
    order = np.argsort(group, kind="stable")
    joined = shapely.line_merge(shapely.multilinestrings(lines[order], indices=group[order]))
    return [(width_m, name or None, shape) for (width_m, name), shape in zip(numbers, joined, strict=True)]


def to_layer(outcome: Outcome, columns: Any, shapes: Any) -> GeoDataFrame:
    """Return columns and shapes in the scene's metres as a layer in WGS 84."""
    geometry = np.array(list(shapes), object)
    return GeoDataFrame(columns, geometry=geometry, crs=outcome.scene.footprints.crs).to_crs(WGS84)


def elevations(terrain: Terrain, z: Floats) -> dict[str, Floats]:
    """Return the column of elevations for local heights `z`, or no column without terrain."""
    return {"ground_elevation_m": (terrain.datum_m + z).round(2)} if terrain.is_known else {}


def poses(outcome: Outcome, sites: Nodes, key: dict[str, Any]) -> GeoDataFrame:
    """Return a layer of the sites' mounts, heights and true azimuths, after the columns of `key`."""
    xy, terrain = sites.xyz[:, :2], outcome.scene.terrain
    azimuth_deg = sites.azimuth_deg + grid_north_deg(outcome.scene.footprints.crs, xy)
    # A design with only one station, which stands, has a plan's very panels.
    is_as_plan = outcome.area.stations.status.tolist() == [EXISTING] and not sites.is_station.any()
    columns = {
        "mount": sites.mount,
        "height_m": terrain.height_m(sites.xyz),
        **elevations(terrain, terrain.at(xy)),
        "azimuth_deg": azimuth_deg.round(2 if is_as_plan else _DESIGN_DECIMALS) % 360,
        "obstacle_id": sites.obstacle_id,
    }
    if outcome.area.provenance.demand == "synthetic":
        columns |= {"x_m": xy[:, 0], "y_m": xy[:, 1]}
    return to_layer(outcome, key | columns, shapely.points(xy))
