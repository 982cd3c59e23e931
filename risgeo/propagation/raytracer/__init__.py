"""The site-specific tracer. `trace.py` is its pipeline, and docs/model.md its method."""
