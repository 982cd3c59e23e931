"""Designs, in which the stations are chosen too. `planner` runs the stages in their order."""
