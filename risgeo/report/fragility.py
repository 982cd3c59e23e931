"""These words mark the devices that keep little of their gain when the inputs are a little off."""

from collections.abc import Mapping
from typing import Any

from pandas import DataFrame, Series

from risgeo.report import wording

_MOST_KEPT = 0.75  # of its own gain, in the worst trial of twenty


def gain_kept(panels: DataFrame) -> Series:
    """Return the share of its gain that each device keeps in 19 of 20 trials, or NaN if it was not tested."""
    return panels.reindex(columns=["gain_kept_p5"])["gain_kept_p5"].astype(float)


def is_fragile(panels: DataFrame) -> Series:
    """Tell for each device whether it is fragile, however small its part of the plan's gain is."""
    return gain_kept(panels) <= _MOST_KEPT


def may_keep(share: float) -> str:
    """Say how little of its gain a fragile device keeps."""
    return f"may keep {'none' if share < 0.005 else f'only {share:.0%}'} of its gain"


def fragile_caveat(summary: Mapping[str, Any], panels: DataFrame) -> str:
    """Count the fragile devices, and give the worst. The text is empty if there is none."""
    if not (count := int(is_fragile(panels).sum())):
        return ""
    devices = f"{count:,} of {wording.counted(len(panels), wording.device_noun(summary))}"
    verb, worst = ("is", "it") if count == 1 else ("are", "the worst")
    return f"{devices} {verb} fragile: {worst} {may_keep(gain_kept(panels).min())}."
