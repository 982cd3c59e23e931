"""Choosing devices and their positions, and testing the choice."""
