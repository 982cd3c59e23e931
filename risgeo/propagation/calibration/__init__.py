"""Calibration to a drive test: a regression (the law), kriging of its residuals, and the shadowing left."""
