"""Choosing which candidate stations to ray-trace: `pool` holds what is known, and `search` adds to it."""
