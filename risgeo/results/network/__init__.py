"""Merging the results of a network's cells."""
