"""Antenna patterns, and the file formats that hold them."""
