"""The columns of a result's layers, with their types. From format 3 on, a manifest lists the columns."""

from risgeo.results.summary.model import Summary

_TYPES = {"float": float, "int": int, "bool": bool}

# A column with a type has a value in every row.
_POSE = "mount height_m:float azimuth_deg:float obstacle_id"
_COLUMNS = {
    "panels": f"id:int {_POSE} coverage_share:float existing:bool carrier_name people_served:float "
    "people_alone:float feed_m feed_angle_deg access_m access_angle_deg path_loss_db reflection_loss_db "
    "quantisation_loss_db snr_db direct_snr_db snr_gain_db",
    "candidates": f"panel_id:int {_POSE}",
    "alternatives": f"panel_id:int rank:int coverage_lost:float keeps_target:bool carrier_name {_POSE}",
    "obstacles": "id name kind base_m:float height_m:float height_source canopy radius_m building_id "
    "cluster:int",
    "poles": "id name height_m:float height_source",
    "shadows": "cluster:int blocked:bool people:float demand_share:float reachable_share:float "
    "covered_share:float",
    "served": "state panel_ids people:float demand_share:float",
    "basemap": "kind width_m",
    "buildings": "id name address people:float served_before:float served_after:float",
    "stations": "id existing:bool device cost:float mount height_m:float azimuth_deg obstacle_id place "
    "pinned:bool people_served:float coverage_share:float build_order:int",
    "cells": "rank:int station_id status panels:int panels_lower_bound panels_new:int people_added:float "
    "people_per_panel people_within_reach people_outdoors:float coverage_without_ris:float coverage_target "
    "coverage_achieved:float coverage_ceiling served_by_neighbours lon:float lat:float height_m azimuth_deg "
    "radius_m:float warnings",
}
_COLUMNS_SINCE_2 = {
    "panels": "gain_kept_p5 device cost pinned feed_trees_db",
    "basemap": "base_m height_m name",
    "cells": "gain_kept_p5 cost",
}
_COLUMNS_OF_NETWORKS = {"panels": "station_id id_in_cell:int", "alternatives": "station_id"}
_COLUMNS_OF_DESIGNS = {
    "panels": "station_id build_order:int",
    "alternatives": "station_id",
    "served": "station_id station_ids",
}
SHAPES = dict.fromkeys(("panels", "stations", "candidates", "alternatives", "poles"), "point")
SHAPES |= dict.fromkeys(("shadows", "served", "cells", "buildings"), "polygon")


def types_of(layer: str) -> dict[str, type]:
    """Return the type of each column of a layer that has one."""
    columns = " ".join(
        each.get(layer, "") for each in (_COLUMNS, _COLUMNS_OF_NETWORKS, _COLUMNS_OF_DESIGNS)
    ).split()
    return {name: _TYPES[kind] for name, kind in (each.split(":") for each in columns if ":" in each)}


def columns_of(layer: str, summary: Summary) -> list[str]:
    """Return the columns that a layer of this result must have."""
    columns = _COLUMNS[layer].split()
    if summary.is_network:
        columns += _COLUMNS_OF_NETWORKS.get(layer, "").split()
    if summary.is_design:
        columns += _COLUMNS_OF_DESIGNS.get(layer, "").split()
    if summary.coverage_with_uplink:  # format 1 lacks it, and so do networks from its checkpoints
        columns += _COLUMNS_SINCE_2.get(layer, "").split()
    if summary.terrain and layer in ("panels", "candidates", "obstacles") and not summary.is_network:
        columns.append("ground_elevation_m")
    if layer == "buildings" and summary.premises:
        columns.append("premises")
    if layer == "panels" and any(each.kind == "repeater" for each in summary.devices):
        columns.append("donor_azimuth_deg")
    return [each.partition(":")[0] for each in columns]
