"""A panel's link budget is rounded here, so that its lines add up as a page shows them."""

from collections.abc import Mapping
from typing import Any

from risgeo.results.content import Content


def panel_loss_db(panel: Mapping[str, Any]) -> float:
    """Return the loss in the panel itself, by reflection and by phase quantisation."""
    return float((panel["reflection_loss_db"] or 0) + (panel["quantisation_loss_db"] or 0))


def shown_path_loss_db(panel: Mapping[str, Any], content: Content) -> float | None:
    """Return the path loss to 0.1 dB, or None for a panel that serves nobody.

    As the largest line, it takes up the rounding of the others. The budget then gives the SNR that is shown.
    """
    if panel["path_loss_db"] is None or panel["snr_db"] is None:
        return None
    radio, user_gain_db = content.summary["radio"], content.settings.radio.user_gain_db
    others = [radio["eirp_dbm"], user_gain_db, -panel_loss_db(panel), -radio["noise_dbm"], -panel["snr_db"]]
    return float(round(panel["path_loss_db"] + sum(round(float(each), 1) - each for each in others), 1))
