"""What the page may change in a scenario. It names no file."""

from collections.abc import Mapping
from typing import Any, Literal, Self

import shapely
from geopandas import GeoDataFrame
from pydantic import Field

from risgeo.errors import InputError
from risgeo.export.folder import input_name
from risgeo.gis.crs import WGS84
from risgeo.scenario import catalogue
from risgeo.scenario.choices import Choices, Ring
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
]


class Edit(Section):
    """One step. What it leaves out stays."""

    values: dict[Key, float | None] = Field(default_factory=dict)
    prices: dict[str, float] | None = None  # of the devices to plan with, by name; none for the plain panel
    cell: Ring | tuple[()] | None = None  # empty for the scenario's own
    drop: Choices = Choices()
    add: Choices = Choices()


class Edits(Section):
    """All that differs from the scenario."""

    values: dict[Key, float | None] = Field(default_factory=dict)
    prices: dict[str, float] | None = None
    cell: Ring | tuple[()] = ()
    choices: Choices
    is_tuned: bool = False

    def after(self, edit: Edit) -> Self:
        """Tuning holds for one state only."""
        has_goal = any(key.startswith("target.") for key in edit.values)
        kept = {
            key: value for key, value in self.values.items() if not (has_goal and key.startswith("target."))
        }
        choices = {
            name: tuple(
                dict.fromkeys(
                    each
                    for each in (*given, *getattr(edit.add, name))
                    if each not in getattr(edit.drop, name) or each in getattr(edit.add, name)
                )
            )
            for name, given in self.choices
        }
        return type(self)(
            values=kept | edit.values,
            prices=self.prices if edit.prices is None else edit.prices,
            cell=self.cell if edit.cell is None else edit.cell,
            choices=Choices(**choices),
        )

    def settings(self, base: Settings) -> Settings:
        changes: dict[str, Any] = {"rates.enabled": self.is_tuned}
        if any(key.startswith("target.") for key in self.values):
            changes |= {f"target.{goal}": None for goal in GOALS}
        if self.cell:
            changes["cell.area"] = input_name("cell.area")
        if self.prices is not None:
            changes |= _with_devices(base, self.prices)
        changes |= {f"choices.{name}": value for name, value in self.choices.model_dump().items()}
        return changed(base, changes | {str(key): value for key, value in self.values.items()})

    @property
    def frames(self) -> dict[str, GeoDataFrame]:
        return (
            {"cell.area": GeoDataFrame(geometry=[shapely.Polygon(self.cell)], crs=WGS84)} if self.cell else {}
        )


def on_offer(base: Settings) -> dict[str, Any]:
    """The scenario's catalogue, or else the example, as settings."""
    if base.devices:
        return {"devices": [each.model_dump(exclude_none=True) for each in base.devices]}
    example = catalogue.read_catalogue(catalogue.example_file(base.radio.frequency_hz))
    return example if base.costs == Settings().costs else {"devices": example["devices"]}


def _with_devices(base: Settings, prices: Mapping[str, float]) -> dict[str, Any]:
    offer = on_offer(base)
    if unknown := prices.keys() - {each["name"] for each in offer["devices"]}:
        raise InputError(f"The catalogue has no device {min(unknown)!r}.")
    devices = [each | {"price": prices[each["name"]]} for each in offer["devices"] if each["name"] in prices]
    return offer | {"devices": catalogue.checked(devices, "")} if devices else {"devices": []}
