"""The columns of a result's layers, with their types. From format 3 on, a manifest lists the columns."""

from risgeo.results.summary.model import Summary


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_POSE = "mount height_m azimuth_deg obstacle_id"
_COLUMNS = {
    "panels": _words(
        f"id {_POSE} coverage_share existing carrier_name people_served people_alone feed_m feed_angle_deg "
        "access_m access_angle_deg path_loss_db reflection_loss_db quantisation_loss_db snr_db direct_snr_db "
        "snr_gain_db"
    ),
    "candidates": _words(f"panel_id {_POSE}"),
    "alternatives": _words(f"panel_id rank coverage_lost keeps_target carrier_name {_POSE}"),
    "obstacles": _words("id name kind base_m height_m height_source canopy radius_m building_id cluster"),
    "poles": _words("id name height_m height_source"),
    "shadows": _words("cluster blocked people demand_share reachable_share covered_share"),
    "served": _words("state panel_ids people demand_share"),
    "basemap": _words("kind width_m"),
    "cells": _words(
        "rank station_id status panels panels_lower_bound panels_new people_added people_per_panel "
        "people_within_reach people_outdoors coverage_without_ris coverage_target coverage_achieved "
        "coverage_ceiling served_by_neighbours lon lat height_m azimuth_deg radius_m warnings"
    ),
}
_COLUMNS_SINCE_2 = {
    "panels": _words("gain_kept_p5 device cost pinned feed_trees_db"),
    "basemap": _words("base_m height_m name"),
    "cells": _words("gain_kept_p5 cost"),
}
_COLUMNS_OF_NETWORKS = {"panels": ("station_id", "id_in_cell"), "alternatives": ("station_id",)}

# Every row has a value in these columns.
NUMBERS = {
    "panels": _words("height_m azimuth_deg coverage_share people_served people_alone"),
    "candidates": _words("height_m azimuth_deg"),
    "alternatives": _words("height_m azimuth_deg coverage_lost"),
    "obstacles": _words("base_m height_m"),
    "poles": _words("height_m"),
    "shadows": _words("people demand_share reachable_share covered_share"),
    "served": _words("people demand_share"),
    "cells": _words("people_added people_outdoors coverage_without_ris coverage_achieved lon lat radius_m"),
}
WHOLE_NUMBERS = {
    "panels": _words("id id_in_cell"),
    "candidates": _words("panel_id"),
    "alternatives": _words("panel_id rank"),
    "obstacles": _words("cluster"),
    "shadows": _words("cluster"),
    "cells": _words("rank panels panels_new"),
}
SWITCHES = {"panels": ("existing",), "alternatives": ("keeps_target",), "shadows": ("blocked",)}
SHAPES = dict.fromkeys(("panels", "candidates", "alternatives", "poles"), "point")
SHAPES |= dict.fromkeys(("shadows", "served", "cells"), "polygon")


def columns_of(layer: str, summary: Summary) -> list[str]:
    """Return the columns that a layer of this result must have."""
    columns = [*_COLUMNS[layer]]
    if summary.is_network:
        columns += _COLUMNS_OF_NETWORKS.get(layer, ())
    if summary.coverage_with_uplink:  # format 1 lacks it, and so do networks from its checkpoints
        columns += _COLUMNS_SINCE_2.get(layer, ())
    if summary.terrain and layer in ("panels", "candidates", "obstacles") and not summary.is_network:
        columns.append("ground_elevation_m")
    if layer == "panels" and any(each.kind == "repeater" for each in summary.devices):
        columns.append("donor_azimuth_deg")
    return columns
