"""Where exactly: expected sum rate, and the Bayesian search over placements."""
