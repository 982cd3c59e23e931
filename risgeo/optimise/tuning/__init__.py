"""Tuning the devices' positions for sum rate, by Bayesian optimisation."""
