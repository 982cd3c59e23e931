"""Designs of large areas. Districts make offers on the workers, and `coordinator` chooses among them all."""
