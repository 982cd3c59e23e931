"""The kinds of path, as signal.tif numbers them."""

NONE, SIGHT, REFLECTION, CORNER, ROOF, SCATTER, UNTRACED = range(7)
"""The last is for models that do not trace, out of sight."""

KEYS = ("none", "sight", "reflection", "corner", "roof", "scatter", "untraced")
