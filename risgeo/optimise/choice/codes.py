"""What the codes of `why_no_panels` mean, in words fit for a client."""

NO_PANELS = {
    "all_served": "All demand is served already.",
    "no_sites": "No allowed site both sees and faces the station.",
    "out_of_view": "No allowed site has the remaining demand in view.",
    "too_weak": "Panels of this size do not pay here: they are too weak, or add too little signal.",
    "little_gain": "Panels do not pay here: even the best would serve too few.",
}


def no_panels_text(code: str | None, has_unplaced: bool) -> str:
    """Explain a code, if it needs that. Unplaced demand is never served, so "all" must then leave it out."""
    if code == "all_served" and has_unplaced:
        return "Only demand with no building, or no place for a terminal, is not served."
    return NO_PANELS.get(code or "", "")
