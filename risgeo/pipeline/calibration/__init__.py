"""Fitting a station's propagation model to its drive test."""
