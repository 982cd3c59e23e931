"""Validating the values of the page's fields. A refusal names the range in the field's own unit."""

from typing import Any

from pydantic import BaseModel, ValidationError

from risgeo.editor.edits import Edit
from risgeo.editor.messages import QUANTITIES, Quantity
from risgeo.errors import InputError
from risgeo.scenario.devices import Costs, Device
from risgeo.scenario.settings import MAX_CELL_BUDGET, Settings


def check_fields(edit: Edit) -> None:
    """Refuse an edit with a value that its field does not take."""
    for key, value in edit.values.items():
        section, leaf = key.split(".")
        if value is not None:
            _check(type(Settings.model_fields[section].default), {}, leaf, value, QUANTITIES[key])
    for name, price in (edit.prices or {}).items():
        _check(Device, {"name": "any"}, "price", price, Quantity(f"price of {name}"))
    if edit.currency is not None and len(edit.currency) > (most := _schema(Costs, "currency")["maxLength"]):
        raise InputError(f"The currency must have {most} characters at most.")


def _check(model: type[BaseModel], others: dict[str, Any], key: str, value: float, shown: Quantity) -> None:
    if key == "panels":
        if not (value.is_integer() and 0 <= value <= MAX_CELL_BUDGET):
            raise InputError(f"The {shown.name} must be a whole number from 0 to {MAX_CELL_BUDGET}.")
        return
    try:
        model.model_validate(others | {key: value})
    except ValidationError:
        raise InputError(f"The {shown.name} must be {_range(_schema(model, key), value, shown)}.") from None


def _range(schema: dict[str, Any], value: float, shown: Quantity) -> str:
    least = schema.get("minimum", schema.get("ge"))  # a share has its limits under these other names
    most = schema["maximum"] if "maximum" in schema else schema["le"]
    if value > most > 1e6:
        return f"{shown.text(most)} at most"
    if least is not None:
        lowest = shown.text(least)
        return f"{lowest} or more" if most > 1e6 else f"from {lowest} to {shown.text(most)}"
    if 0 < value <= most:
        return "larger, so give all costs in a smaller unit"
    return f"above {shown.text(0)}" + ("" if most > 1e6 else f", and {shown.text(most)} at most")


def _schema(model: type[BaseModel], key: str) -> dict[str, Any]:
    schema = model.model_json_schema()["properties"][key]
    return schema.get("anyOf", [schema])[0]
