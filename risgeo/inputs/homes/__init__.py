"""Receivers on and in buildings: premises with a terminal, and people indoors."""
