"""Exact line-of-sight tests among obstacles and terrain."""
