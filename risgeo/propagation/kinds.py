"""The kinds of path, as signal.tif numbers them."""

NONE, SIGHT, REFLECTION, CORNER, ROOF, SCATTER, UNTRACED = range(7)
"""UNTRACED marks an NLOS point under a statistical model, which traces no rays."""

KEYS = ("none", "sight", "reflection", "corner", "roof", "scatter", "untraced")
