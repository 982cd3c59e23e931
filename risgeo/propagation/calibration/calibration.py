"""A finished calibration: what it does to a station's links, and its stored form."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import ValidationError

from risgeo.errors import InputError
from risgeo.geometry.grid import Grid
from risgeo.propagation.adjustment import Adjustment
from risgeo.propagation.calibration.kriging import Field
from risgeo.propagation.calibration.law import TERMS, CalibrationFeatures, Law
from risgeo.propagation.calibration.summary import CalibrationSummary
from risgeo.scenario.settings import FORMAT
from risgeo.support.arrays import Floats

FILE = "calibration.json"
_ADVICE = "Give --calibration a folder that risgeo calibrate wrote."


@dataclass(frozen=True)
class CalibratedModel:
    """A fitted law and its kriged residuals, with the station and the settings that they were fitted for."""

    law: Law
    field: Field | None
    station: dict[str, Any]  # the station that the field belongs to
    model: dict[str, Any]  # the settings that the law corrects
    fields: dict[str, Any]  # as its file has them: those of `summary`, `warnings`, and the `input` account

    @cached_property
    def summary(self) -> CalibrationSummary:
        """Return the calibration's figures, typed."""
        try:
            return CalibrationSummary.model_validate(self.fields)
        except ValidationError as error:  # the figures of a reused fit come from its file
            raise InputError(f"{FILE} is damaged. {_ADVICE}") from error

    def updated(self, **fields: Any) -> Self:
        """Return the calibration with some of its `fields` set."""
        return replace(self, fields=self.fields | fields)

    def adjustment(self, features: CalibrationFeatures, in_street: Floats | float = 1.0) -> Adjustment:
        """Return the corrections and the shadowing for the points that `features` describes.

        The kriged field counts for the share `in_street` at each.
        """
        rest_db, explained = self.field.at(features.xy) if self.field else (0.0, 0.0)
        rest_db, explained = rest_db * in_street, explained * in_street
        spread_db = np.where(features.in_sight, *self.law.spread_db) * np.sqrt(1 - np.clip(explained, 0, 1))
        return Adjustment(
            self.law.correction_db(features) + rest_db, spread_db, self.law.panel_db(), self.law.spread_db[0]
        )

    def elsewhere(self) -> Self:
        """Return the calibration for another station: the law without the kriged field."""
        return replace(self, field=None).updated(field=None, ground_served=None, reused=True)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.encoded()).hexdigest()

    def encoded(self) -> bytes:
        """Return the content of calibration.json."""
        law = asdict(self.law) | {"terms": dict(zip(TERMS, self.law.terms, strict=True))}
        field = self.field and {
            "grid": [self.field.grid.west_m, self.field.grid.north_m, self.field.grid.spacing_m],
            "rest_db": self.field.rest_db.tolist(),
            "explained": self.field.explained.tolist(),
        }
        parts = {"format": FORMAT, **self.fields, "station": self.station, "model": self.model, "law": law}
        lines = (
            f"{json.dumps(key)}: {json.dumps(value)}" for key, value in (parts | {"images": field}).items()
        )
        return ("{\n" + ",\n".join(lines) + "\n}\n").encode()

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read a calibration from its file, or from the folder that holds it."""
        file = path / FILE if path.is_dir() else path
        try:
            parts = json.loads(file.read_bytes())
            if parts.pop("format") > FORMAT:
                raise InputError(f"{file} was written by a newer risgeo. Upgrade risgeo to use it.")
            stored, images, station, model = map(parts.pop, ("law", "images", "station", "model"))
            stored["terms"] = [stored["terms"][name] for name in TERMS]
            law, field = Law(**{key: tuple(map(float, values)) for key, values in stored.items()}), None  # type: ignore[arg-type]
            if images:
                rest_db, explained = np.array([images["rest_db"], images["explained"]], float)
                west_m, north_m, spacing_m = images["grid"]
                field = Field(Grid(west_m, north_m, spacing_m, rest_db.shape), rest_db, explained)
            if not np.isfinite([*law.panel_db()[1], *law.spread_db, *parts["rmse_db"].values()]).all():
                raise ValueError
            return cls(law, field, dict(station), dict(model), parts)
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(f"{file} is missing or damaged. {_ADVICE}") from error
