"""The edits that the page may make to a scenario. No edit can name a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

import shapely
from geopandas import GeoDataFrame
from pydantic import Field

from risgeo.editor.parts import PART_KEYS, Part
from risgeo.errors import InputError
from risgeo.inputs.crs import WGS84
from risgeo.results.files import input_name
from risgeo.scenario import catalogue
from risgeo.scenario.choices import Choices, Lat, Lon, Ring
from risgeo.scenario.fields import Section
from risgeo.scenario.resolve import changed
from risgeo.scenario.settings import GOALS, Settings

Key = Literal[
    "station.lon",
    "station.lat",
    "station.height_m",
    "station.azimuth_deg",
    "station.tilt_deg",
    "radio.power_dbm",
    "target.recover",
    "target.coverage",
    "target.panels",
    "target.budget",
    "costs.facade",
    "costs.roof",
    "costs.pole",
    "costs.free",
]
PLACED: tuple[Part, ...] = ("position", "cell")
"""The parts that belong to one place on the map."""

_NO_CHOICES = Choices()


class Numbered(Section):
    """The number that the page shows for the panel at a position."""

    number: int = Field(ge=1)
    lon: Lon
    lat: Lat


class Edit(Section):
    """One step of editing. Whatever it leaves out stays as it is."""

    values: dict[Key, float | None] = Field(default_factory=dict)
    prices: dict[str, float] | None = None  # of the devices to plan with, by name; none for the plain panel
    currency: str | None = None
    cell: Ring | tuple[()] | None = None  # empty for the scenario's own
    drop: Choices = Choices()
    add: Choices = Choices()
    reset: tuple[Part, ...] = ()  # these go back to the scenario's values
    placed: Numbered | None = None  # the panel that this step pins, adds or moves


class Edits(Section):
    """The accumulated edits: all that differs from the scenario."""

    values: dict[Key, float | None] = Field(default_factory=dict)
    prices: dict[str, float] | None = None
    spare_prices: dict[str, float] = Field(default_factory=dict)  # of the devices that were unticked
    currency: str | None = None
    cell: Ring | tuple[()] = ()
    choices: Choices
    is_tuned: bool = False
    # Where the scenario had its station when the placed parts were edited, if it has since gone elsewhere.
    made_at: tuple[Lon, Lat] | None = None

    @property
    def parts(self) -> list[Part]:
        """The parts of the scenario that these edits replace."""
        return [part for part in PART_KEYS if self.without(part) != self]

    def without(self, *parts: Part) -> Self:
        """Return these edits with some parts left as the scenario has them."""
        keys = {key for part in parts for key in PART_KEYS[part]}
        update: dict[str, Any] = {"values": {key: v for key, v in self.values.items() if key not in keys}}
        if "prices" in parts:
            update |= {"prices": None, "spare_prices": {}, "currency": None}
        if "cell" in parts:
            update["cell"] = ()
        if "tuning" in parts:
            update["is_tuned"] = False
        return self.model_copy(update=update)

    def after(self, edit: Edit) -> Self:
        """Return the edits after one more step. Tuning holds for one state only."""
        has_goal = any(key in PART_KEYS["goal"] for key in edit.values)
        kept = self.without(*edit.reset, "goal") if has_goal else self.without(*edit.reset)
        prices = kept.prices if edit.prices is None else edit.prices
        known = kept.spare_prices | (kept.prices or {})
        return type(self)(
            values=kept.values | edit.values,
            prices=prices,
            spare_prices={name: price for name, price in known.items() if name not in (prices or {})},
            currency=kept.currency if edit.currency is None else edit.currency,
            cell=kept.cell if edit.cell is None else edit.cell,
            choices=_changed(kept.choices, drop=edit.drop, add=edit.add),
            made_at=kept.made_at,
        )

    def settings(self, base: Settings) -> Settings:
        """Return the scenario's settings with these edits applied."""
        changes: dict[str, Any] = {"rates.enabled": self.is_tuned}
        if any(key.startswith("target.") for key in self.values):
            changes |= {f"target.{goal}": None for goal in GOALS}
        if self.cell:
            changes["cell.area"] = input_name("cell.area")
        if self.prices is not None:
            changes |= _with_devices(base, self.prices)
        if self.currency is not None:
            changes["costs.currency"] = self.currency
        changes |= {f"choices.{name}": value for name, value in self.choices.model_dump().items()}
        return changed(base, changes | {str(key): value for key, value in self.values.items()})

    @property
    def frames(self) -> dict[str, GeoDataFrame]:
        if not self.cell:
            return {}
        return {"cell.area": GeoDataFrame(geometry=[shapely.Polygon(self.cell)], crs=WGS84)}


def merged(own: Choices, old: Choices, new: Choices) -> Choices:
    """Return `own` with the pins and bans added and dropped that turn `old` into `new`."""
    return _changed(own, drop=_changed(old, drop=new), add=_changed(_changed(new, drop=old), drop=own))


def _changed(choices: Choices, drop: Choices, add: Choices = _NO_CHOICES) -> Choices:
    lists: dict[str, Any] = {}
    for name, given in choices:
        kept = [each for each in given if each not in getattr(drop, name)]
        lists[name] = tuple(dict.fromkeys((*kept, *getattr(add, name))))
    return Choices(**lists)


def catalogue_prices(base: Settings) -> dict[str, float]:
    """Return the price of each device on offer. The paper's model has none."""
    return {each["name"]: each["price"] for each in on_offer(base)["devices"] if base.radio.directional}


def on_offer(base: Settings) -> dict[str, Any]:
    """Return the scenario's catalogue, or else the example, as settings."""
    if base.devices:
        return {"devices": [each.model_dump(exclude_none=True) for each in base.devices]}
    example = catalogue.read_catalogue(catalogue.example_file(base.radio.frequency_hz))
    example["devices"] = [each for each in example["devices"] if each["kind"] != "station"]
    return example if base.costs == Settings().costs else {"devices": example["devices"]}


def _with_devices(base: Settings, prices: Mapping[str, float]) -> dict[str, Any]:
    offer = on_offer(base)
    if unknown := prices.keys() - {each["name"] for each in offer["devices"]}:
        raise InputError(f"The catalogue has no device {min(unknown)!r}.")
    devices = [each | {"price": prices[each["name"]]} for each in offer["devices"] if each["name"] in prices]
    return offer | {"devices": catalogue.checked(devices, "", Path())} if devices else {"devices": []}
