"""The robustness of a plan: its sensitivity to link levels, Monte Carlo trials, and alternative hosts."""
