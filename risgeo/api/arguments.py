"""The keyword arguments that `risgeo.plan`, `plan_network` and `design` have in common, with their types."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, ParamSpec, TypeAlias, TypedDict, TypeVar

from geopandas import GeoDataFrame, GeoSeries

from risgeo.radio.beamforming.api import Beamformer
from risgeo.radio.channel import Estimator, LinkModel

File = str | PathLike[str]
Files: TypeAlias = File | Sequence[File]
Shapes: TypeAlias = Files | GeoDataFrame | GeoSeries
Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


class Shared(TypedDict, total=False):
    """The shared keyword arguments. None, like leaving one out, leaves the choice to the settings."""

    buildings: Shapes | None
    terrain: Files | None
    surface: Files | None
    canopy: Files | None
    density: Shapes | None
    receivers: str | None
    mask: Shapes | None
    measurements: Shapes | None
    calibration: File | None
    band: int | str | None
    bs_height_m: float | None
    bs_tilt_deg: float | None
    antenna: File | None
    radius_m: float | None
    grid_m: float | None
    users: float | None
    coverage: float | str | None
    recover: float | str | None
    panels: int | None
    devices: File | Sequence[Mapping[str, Any]] | None
    budget: float | None
    objective: str | None
    load: float | str | None
    poles: Shapes | None
    existing: Shapes | None
    exclude: Shapes | None
    tolerance_m: float | None
    preset: str | None
    siting: str | None
    beamformer: str | Beamformer | None
    pilots: str | None
    nmse: float | None
    estimator: Estimator | None
    link_model: LinkModel | None
    coverage_only: bool | None
    seed: int | None
    settings: Mapping[str, Any] | None


def with_shared_arguments(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Show its `**shared` arguments one by one to `help`, and refuse others."""
    signature = inspect.signature(function)
    first, *own, _ = signature.parameters.values()
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in Shared.__annotations__.items()
    ]
    signature = signature.replace(parameters=[first, *shared, *own])

    @functools.wraps(function)
    def checked(*given: Parameters.args, **named: Parameters.kwargs) -> Result:
        if unknown := named.keys() - signature.parameters.keys():
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {min(unknown)!r}")
        return function(*given, **named)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    return checked
