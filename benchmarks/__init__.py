"""The measurements behind the docs. `python -m benchmarks [NAME ...]` runs them in a checkout."""
