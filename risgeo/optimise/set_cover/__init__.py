"""Solvers for the weighted partial set cover problem. They take matrices, and know nothing of radio."""
