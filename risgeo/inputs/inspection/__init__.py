"""Describing what a file holds, and how a plan would read it."""
