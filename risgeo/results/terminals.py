"""Where the terminal of a premises goes, where it aims, and what speeds it gets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from geopandas import GeoSeries
from pandas import DataFrame

from risgeo.coverage.service import ServiceRule
from risgeo.coverage.signal import Signal
from risgeo.coverage.survey import best_server
from risgeo.inputs.crs import WGS84, grid_north_deg
from risgeo.optimise.deployment.service import STATION, Deployment
from risgeo.optimise.deployment.terminals import terminal_links
from risgeo.pipeline.outcome import Outcome
from risgeo.radio.scheduling import efficiency
from risgeo.support.arrays import Floats, Ints

_DECIMALS = 8  # of a degree, which is about a millimetre


def terminals_table(outcome: Outcome, receivers: Ints) -> DataFrame:
    """Return a row for the group of each of some served receivers.

    In a network, a terminal that only the station of another cell serves is placed for that station.
    """
    table = _linked(outcome, outcome.signals, outcome.deployment, receivers)
    is_foreign, neighbours = outcome.coverage.by_neighbours[receivers], outcome.surveyed.neighbours
    if neighbours and is_foreign.any():
        service, uplink = outcome.settings.service, outcome.settings.uplink
        rules = [ServiceRule.of(each, service, uplink) for each in neighbours.signals]
        _, best = best_server(rules, outcome.receivers)
        server = np.full_like(best.station, STATION)
        theirs = replace(outcome.deployment, server=server, station=best.station, position=best.position)
        table[is_foreign] = _linked(outcome, neighbours.signals, theirs, receivers[is_foreign]).to_numpy()
    return table


def _linked(
    outcome: Outcome, signals: Sequence[Signal], deployment: Deployment, receivers: Ints
) -> DataFrame:
    scene, settings = outcome.scene, outcome.settings
    links = terminal_links(signals, deployment, settings.uplink)
    xyz, bandwidth_hz = outcome.receivers.xyz[deployment.position[receivers]], settings.radio.bandwidth_hz
    place = GeoSeries.from_xy(xyz[:, 0], xyz[:, 1], crs=scene.crs).to_crs(WGS84)
    azimuth_deg = links.azimuth_deg[receivers] + grid_north_deg(scene.crs, xyz)
    return DataFrame(
        {
            "mount_lon": place.x.round(_DECIMALS),
            "mount_lat": place.y.round(_DECIMALS),
            "mount_height_m": scene.terrain.height_m(xyz).round(3),
            "mount_azimuth_deg": azimuth_deg.round(1) % 360,
            "mount_elevation_deg": links.elevation_deg[receivers].round(1) + 0.0,  # which is never -0
            "downlink_mbps": _mbps(links.downlink_db[receivers], bandwidth_hz),
            "uplink_mbps": _mbps(links.uplink_db[receivers], bandwidth_hz * settings.uplink.band_share),
        }
    )


def _mbps(sinr_db: Floats, bandwidth_hz: float) -> Floats:
    """Return the speeds of a user who has the band alone."""
    return np.round([bandwidth_hz / 1e6 * efficiency(sinr) for sinr in (10 ** (sinr_db / 10)).tolist()], 1)
