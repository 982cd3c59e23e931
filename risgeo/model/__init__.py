"""The types that all stages share."""
