"""Fitting the model to a drive test: a law, a field for the rest, and the spread that is left."""
