"""The colours and names that the map, the figure and the KML share."""

COLOURS = {
    # Blue and orange stay apart under every common colour blindness; the other states differ in lightness.
    "station": "#7dbbe6",
    "panels": "#f2a230",
    "reachable": "#fbeccb",
    "out_of_reach": "#ffffff",
    "chosen": "#c9661a",
    "chosen_station": "#2a76b3",
    "station_mark": "#005a96",
    "panel_mark": "#a63f00",
    "shadow": "#cbbfb8",
    "hidden": "#b08968",
    "building": "#cdd2d9",
    "raised": "#e9ebee",
    "outline": "#a3abb7",
    "paper": "#eceef1",
    "street": "#f8f9fa",
    "water": "#d3e6e6",
    "trees": "#3f8f4f",
    "contour": "#7a5c3a",
    "ink": "#1c2430",
    "muted": "#566170",
}
STATES = {
    "station": "Served by the station",
    "panels": "Added by the panels",
    "reachable": "Would take more panels",
    "out_of_reach": "Out of reach",
}
# The largest shadows take these colours. None is blue or orange, which mean served.
SHADOW_HUES = ("#f0a0ab", "#eee08a", "#c9a0e0", "#86d1b8", "#a9b85a")
PATH_KINDS = {  # in the order of their numbers; Okabe and Ito's colours
    "none": ("#3a4350", "No path from the station"),
    "sight": ("#f0e442", "Line of sight"),
    "reflection": ("#009e73", "Reflection"),
    "corner": ("#d55e00", "Round a corner"),
    "roof": ("#cc79a7", "Over roofs or hills"),
    "scatter": ("#56b4e9", "Scatter"),
    "untraced": ("#8a93a0", "Out of sight, not traced"),
}
