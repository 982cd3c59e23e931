"""Scenarios that ship with risgeo."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def demo_scenario() -> Path:
    """The scenario file of `risgeo demo`: a block of central Helsinki, with its data beside it."""
    # A wheel carries data/ inside the package; a checkout has it one level up.
    root = _PACKAGE if (_PACKAGE / "data").is_dir() else _PACKAGE.parent
    return root / "data" / "helsinki" / "demo.toml"
