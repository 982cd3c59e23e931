"""The base class and the field types that all tables of settings share."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator


def _share(value: Any) -> Any:
    """Read 0.75, 75 and "75%" alike."""
    if isinstance(value, str):
        text = value.strip().replace(",", ".")
        try:
            number = float(text.removesuffix("%"))
        except ValueError:
            return value
        if text.endswith("%"):
            return number / 100
        value = number
    if isinstance(value, int | float) and 1 < value < 2:
        raise ValueError(f"is ambiguous: write a share up to 1, or a percentage such as {value}%")
    if isinstance(value, int | float) and not 0 <= value <= 100:
        raise ValueError("should be a share from 0 to 1, or a percentage up to 100%")
    return value / 100 if isinstance(value, int | float) and value > 1 else value


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError("should name an encoding, such as cp1252 or gbk") from None
    return name


Encoding = Annotated[str, AfterValidator(_known_encoding)]
Share = Annotated[float, BeforeValidator(_share), Field(ge=0, le=1)]
Height = Annotated[float, Field(gt=0, le=1000)]


class Section(BaseModel):
    """A table of the scenario file."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @field_validator("*", mode="before")
    @classmethod
    def _no_boolean_as_number(cls, value: Any, info: Any) -> Any:
        if isinstance(value, bool) and cls.model_fields[info.field_name].annotation not in (
            bool,
            bool | None,
        ):
            raise ValueError("cannot be true or false")
        return value
