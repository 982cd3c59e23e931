"""Interference from other stations. In a network, each is traced once more for it, well beyond its radius."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from risgeo.coverage.margins import spreads_db
from risgeo.coverage.reception import Level
from risgeo.coverage.service import N_CASES
from risgeo.coverage.signal import Signal
from risgeo.pipeline.equipment import Equipment
from risgeo.pipeline.snr_maps import SnrMap
from risgeo.pipeline.traces import serves_on_ground, survey_disc
from risgeo.propagation.terminal import aim_deg
from risgeo.scenario.radio import Radio
from risgeo.scenario.resolve import changed
from risgeo.scenario.settings import Settings
from risgeo.support.arrays import Bools


def interference_radius_m(settings: Settings, radius_m: float) -> float:
    """Return how far a station's interference is traced."""
    return min(
        radius_m * settings.network.interference_radii, max(900 * settings.cell.grid_m, radius_m), 5000
    )


def trace_interference(settings: Settings, sources: Mapping[str, Any], equipment: Equipment) -> SnrMap:
    """Return the interference map of the station that the settings describe."""
    radius_m = settings.cell.radius_m
    wider = changed(settings, {"cell.radius_m": interference_radius_m(settings, radius_m)})
    crs, grid, squares, links, snr = survey_disc(wider, sources, equipment)
    spread_db = spreads_db(settings.radio.model, links.direct_clear, links.adjustment)[0]
    is_within = np.hypot(*(links.users - links.station)[:, :2].T) <= radius_m
    over_downlink = settings.uplink.over_downlink(equipment.radio(settings.radio))
    return SnrMap.of(crs, grid, squares, snr, np.where(is_within, spread_db, np.nan), over_downlink)


def interfering_share(load: float, radio: Radio) -> float:
    """Return a station's mean interference at a receiver, as a share of the signal that it could give it.

    A station that steers at its own users reaches a bystander without its array's gain, on average.
    """
    return load / radio.n_antennas


def interfering(signals: Sequence[Signal], n_receivers: int, load: float) -> list[Signal]:
    """Return the signals of one area's stations, each with the interference of all the others."""
    if not load or len(signals) == 1:
        return list(signals)
    if signals[0].terminal:
        return _at_terminals(signals, load)
    caused = [interfering_share(load, each.radio) * each.direct_snr for each in signals]
    total = np.zeros(n_receivers)
    for signal, own in zip(signals, caused, strict=True):
        total[signal.reached] += own
    return [
        replace(signal, noise_rise=1 + (total[signal.reached] - own))
        for signal, own in zip(signals, caused, strict=True)
    ]


def _at_terminals(signals: Sequence[Signal], load: float) -> list[Signal]:
    """Return the same for directional antennas, which hear each interferer as their aim lets them."""
    ends = [np.vstack([each.station, each.receivers.xyz])[:, :2] for each in signals]
    boxes = [shapely.box(*xy.min(axis=0), *xy.max(axis=0)) for xy in ends]
    tree, loaded = shapely.STRtree(boxes), []
    for number, signal in enumerate(signals):
        near = (signals[n] for n in np.sort(tree.query(boxes[number])) if n != number)
        own = replace(signal, interferers=tuple((each, interfering_share(load, each.radio)) for each in near))
        rise = own.rise_aimed(np.arange(len(own.reached)), *aim_deg(own.direct))
        loaded.append(replace(own, noise_rise=rise))
    return loaded


def under_load(
    signal: Signal, others: Sequence[SnrMap], settings: Settings
) -> tuple[Signal, Bools, list[Level]]:
    """Return the signal with the interference of others, whom they still serve, and the level of each.

    Whom they serve is (N_CASES, n_receivers). A station has a level only within its radius.
    """
    share = interfering_share(settings.network.load, settings.radio)
    found = [each.at(signal.receivers.xyz[:, :2], signal.scene.crs) for each in others]
    rise = 1 + share * sum((snr for snr, _ in found), np.zeros(len(signal.in_sight)))
    served, everyone, levels = np.zeros((N_CASES, len(rise)), bool), rise + share * signal.direct_snr, []
    for each, (snr, spread_db) in zip(others, found, strict=True):
        interference = everyone - share * snr - 1
        served |= serves_on_ground(
            snr, each.over_downlink, signal.in_sight, spread_db, settings, interference
        )
        near = np.flatnonzero(~np.isnan(spread_db))
        levels.append(Level(near, snr[near], snr[near] / (1 + interference[near])))
    return replace(signal, noise_rise=rise), served, levels
