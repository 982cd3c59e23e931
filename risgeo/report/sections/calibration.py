"""What a drive test found. A calibration says this on its own too, without a plan."""

from risgeo.propagation.calibration.summary import CalibrationSummary


def calibration(fit: CalibrationSummary) -> str:
    """State the model's error on held-out ground, before and after the fit."""
    errors, source = fit.rmse_db, "another drive test" if fit.reused and not fit.field else "a drive test"
    verb = "Fitted to" if fit.verdict == "fitted" else "Unchanged by"
    return (
        f"{verb} {source} of {fit.readings:,} readings, the model is off by {errors.after:.1f} dB on "
        f"ground that the fit did not see; before, by {errors.before:.1f} dB, and distance alone by "
        f"{errors.distance_only:.1f} dB."
    ) + (" Its level is not measured." if fit.level == "model" else "")


def fit_rows(fit: CalibrationSummary) -> list[tuple[str, str]]:
    """List what a calibration changes in the model."""
    (near_m, far_m), (near_db, far_db), spread = fit.distance_m, fit.in_sight_db, fit.spread_db
    rows = [
        ("In plain sight", f"{near_db:+.1f} dB at {near_m:.0f} m, {far_db:+.1f} dB at {far_m:.0f} m"),
        ("Shadows", f"count {fit.tracer_weight:.0%} of the model's dB"),
        ("Spread off the route", f"{spread.in_sight:.1f} dB in sight, {spread.blocked:.1f} dB out of it"),
    ]
    if field := fit.field:
        rows.append(("Local field", f"{field['spread_db']:.1f} dB, fading over {field['reach_m']:g} m"))
    if handsets := [f"{name or 'unnamed'} {db:+.1f} dB" for name, db in fit.handsets_db.items()]:
        rows.append(("Handsets", ", ".join(handsets)))
    return rows
