"""Site-specific ray tracing, by ray launching. `trace.py` is its pipeline, and docs/tracer.md its method."""
