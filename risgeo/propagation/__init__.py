"""The loss between two points. Takes arrays, and knows no scene."""
