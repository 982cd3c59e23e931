"""plan.pdf: a short report for a client, which needs no browser."""
