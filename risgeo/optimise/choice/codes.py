"""What the codes of `why_no_panels` mean, in words fit for a client."""

NO_PANELS = {
    "all_served": "All demand is served already.",
    "no_sites": "No allowed site both sees and faces the station.",
    "out_of_view": "No allowed site has the remaining demand in view.",
    "too_weak": "Panels of this size do not pay here: they are too weak, or add too little signal.",
    "little_gain": "Panels do not pay here: even the best would serve too few.",
}
