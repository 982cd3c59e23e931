"""The summary of a result, as summary.json holds it."""
