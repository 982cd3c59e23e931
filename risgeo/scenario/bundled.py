"""Scenarios that ship with risgeo."""

from pathlib import Path

from risgeo.errors import InputError

_PACKAGE = Path(__file__).parents[1]
# A wheel carries data/ and examples/paper/ inside the package; a checkout has them one level up.
_ROOT = _PACKAGE if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

PAPER_SCENARIOS = (1, 2, 3, 4)


def demo_scenario(*, design: bool = False) -> Path:
    """Return the scenario file of `risgeo demo`, or of its `design`: central Helsinki, with its data."""
    return _ROOT / "data" / "helsinki" / ("design.toml" if design else "demo.toml")


def paper_scenario(number: int) -> Path:
    """Return the file of one of the paper's four scenarios, with obstacle layouts drawn for risgeo."""
    if number not in PAPER_SCENARIOS:
        raise InputError(f"The paper has the scenarios 1, 2, 3 and 4, not {number!r}.")
    return _ROOT / "examples" / "paper" / f"scenario_{number}.toml"
