"""Counting the demand in closed courtyards, and leaving it out."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from risgeo.errors import InputError
from risgeo.geometry.courtyards import in_any
from risgeo.model.receivers import OUTDOOR, Receivers
from risgeo.scenario.settings import Density
from risgeo.support.arrays import Floats, Geometries

IN_COURTYARD = "dropped: in a courtyard"


def with_courtyards(demand: Receivers, yards: Geometries, options: Density) -> Receivers:
    """Count the people in the `yards`. If those are dropped, remove their receivers.

    Their people are then left out, or with `density.indoors = "move"` go to the nearest other receiver.
    """
    is_open = demand.positions.kind == OUTDOOR if demand.positions else np.ones(len(demand), bool)
    is_inside = is_open.copy()
    is_inside[is_open] = in_any(yards, demand.xyz[is_open])
    enclosed = float(demand.people[is_inside].sum())
    if options.courtyards == "keep" or not (is_inside.any() and demand.people.any()):
        return replace(demand, people_in_courtyards=enclosed)
    kept, is_moved = np.flatnonzero(~is_inside), options.indoors == "move" and options.path is not None
    streets = np.flatnonzero(is_open & ~is_inside)
    if not (len(streets) if is_moved else demand.people[kept].any()):
        raise InputError("All of the demand lies in closed courtyards. Use --set density.courtyards=keep.")
    home = np.full(len(demand), -1)  # the receiver that stands for each one from now on
    home[kept] = np.arange(len(kept))
    if is_moved:
        home[is_inside] = home[streets[KDTree(demand.xyz[streets, :2]).query(demand.xyz[is_inside, :2])[1]]]

    def gathered(people: Floats) -> Floats:
        return np.asarray(np.bincount(home[home >= 0], people[home >= 0], len(kept)), float)

    if points := demand.points:
        status, is_enclosed = points.status.copy(), np.append(is_inside, False)[points.ground]
        status[is_enclosed] = "moved outdoors" if is_moved else IN_COURTYARD
        points = replace(points, status=status, ground=np.append(home, -1)[points.ground])
    return replace(
        demand,
        squares=demand.squares[kept],
        xyz=demand.xyz[kept],
        people=gathered(demand.people),
        bands=tuple(
            (name, is_chosen, gathered(people.astype(float)).astype(np.float32))
            for name, is_chosen, people in demand.bands
        ),
        points=points,
        positions=demand.positions and demand.positions.among(kept),
        people_in_courtyards=enclosed,
        people_dropped=0.0 if is_moved else enclosed,
    )
