"""Choosing sites for a coverage target or a budget, and the curves of coverage against cost."""
