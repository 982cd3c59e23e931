"""What the choice of a design hands on: the stations and devices, and what is known about their cost."""

from collections.abc import Sequence
from dataclasses import dataclass

from risgeo.coverage.candidates import Candidates
from risgeo.coverage.signal import Signal
from risgeo.model.nodes import NO_NODES, Nodes
from risgeo.pipeline.design.inputs import StationSpec
from risgeo.pipeline.design.tracing import TracedStations
from risgeo.pipeline.equipment import Equipment
from risgeo.support.arrays import Floats


@dataclass(frozen=True)
class Layout:
    """The stations of a design, those that stand first, and the new devices that they feed."""

    stations: Nodes  # `station` is each one's own row
    equipment: Sequence[Equipment]  # of each station
    devices: Nodes  # `station` is a row of `stations`
    signals: Sequence[Signal] | None = None  # of each station, if they are traced over this area already
    candidates: Sequence[Candidates] | None = None  # each station's sites for devices, if they are known


@dataclass(frozen=True)
class StationsAlone:
    """The cheapest design without new devices that reaches the same coverage, or else comes closest."""

    count: int  # of new stations
    cost: float
    lower_bound: float
    coverage: float
    is_met: bool


@dataclass(frozen=True)
class Findings:
    """What the search found out besides the layout. Every bound holds among the traced candidates."""

    n_candidates: int
    n_traced: int
    ceiling: float  # the most that was found to be coverable
    planned_for: float  # the target, unless that is unreachable; under a budget, the coverage to keep
    is_met: bool
    lower_bound: float  # on the cost of reaching `planned_for`
    stations_alone: StationsAlone
    break_even_price: float | None  # of a station, under which no device pays
    warnings: tuple[str, ...] = ()
    n_feeders: int | None = None  # `lower_bound` holds for the devices of so many candidates; None for all


@dataclass(frozen=True)
class Proposal:
    """The best layout that was found, and others that keep its target at no more cost."""

    layout: Layout
    findings: Findings
    others: Sequence[Layout] = ()
    stations_alone: Layout | None = None  # the layout of `Findings.stations_alone`
    spare: Nodes = NO_NODES  # the next best devices for the stations of `layout`
    traced: TracedStations | None = None


@dataclass(frozen=True)
class DesignRecord:
    """What the outcome of a design holds beyond that of a plan. Sequences have an entry for each station."""

    ids: Sequence[str]  # `Outcome.station_ids` has the final ones
    device_names: Sequence[str | None]  # None for one that stands, unless its list names a device
    specs: Sequence[StationSpec]  # of each kind of station
    fibre_m: Floats | None  # to the nearest fibre, if any is given; 0 for a station that stands
    findings: Findings
    numbered: Sequence[int] = ()  # the stations whose ids are mere numbers, in rising order
