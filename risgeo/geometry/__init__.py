"""Obstacles, the demand grid, mounting sites and visibility, all in metres."""
