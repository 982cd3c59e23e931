"""Measuring how two results differ."""
