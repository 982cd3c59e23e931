"""The pipeline of one cell, and what it leaves."""
