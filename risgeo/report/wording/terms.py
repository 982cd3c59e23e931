"""The field's terms are explained here for a client who is no radio engineer."""

from collections.abc import Mapping
from typing import Any


def signal_term(summary: Mapping[str, Any]) -> str:
    """Name the ratio that decides coverage. It is the SINR where other stations interfere."""
    return "SINR" if summary.get("load") else "SNR"


def signal_words(summary: Mapping[str, Any]) -> str:
    """Name that ratio in plain words, with its abbreviation."""
    against = "interference and noise" if summary.get("load") else "noise"
    return f"signal over {against} ({signal_term(summary)})"


def glossary(summary: Mapping[str, Any]) -> dict[str, str]:
    """Explain each term that the pages of this result use."""
    against = "the noise and the other stations' signals" if summary.get("load") else "the noise"
    terms = {
        "Panel": "A flat reflector (RIS) that steers the station's signal into its shadows.",
        "Points": "Percentage points of demand: from 40% to 43% is 3 points.",
        signal_term(summary): f"How much stronger the signal is than {against}. More is better.",
        "dB, dBm": "Decibels compare powers: 3 dB is twice, 10 dB ten times. dBm counts from one milliwatt.",
        "EIRP": "The power that is radiated in the beam, with the antenna's gain included.",
        "Elements": "The small cells of a panel. More of them give a stronger beam.",
        "Path loss": "How much weaker the signal becomes on its way.",
        "Feed": "The path from the station to a panel.",
    }
    if summary["radio"]["fade_margin_db"]:
        terms["Fading"] = "The real signal varies around the prediction, so a margin is kept in reserve."
        terms["Uplink"] = "The direction from a handset back to the station. The downlink is the other."
    if any(each["kind"] == "repeater" for each in summary.get("devices", ())):
        terms["Repeater"] = "A powered device that amplifies the signal. Its donor antenna faces the station."
    if summary.get("sturdiness"):
        terms["Sturdiness"] = "The share of the added coverage that is kept if the inputs are a little off."
        terms["Fragile"] = "Such a device keeps 75% of its gain or less in the worst of 20 such trials."
    if summary["sum_rate_mbps"]:
        terms["Median"] = "The typical user: half of the users get more, and half get less."
        terms["±"] = "How far a simulated figure may be off by chance, in 19 of 20 cases."
        terms["Shannon's limit"] = "The highest rate that any equipment could reach in theory."
    return terms
