"""Obstacles, the demand grid, mounting sites and coverage, all in metres."""
