"""Choosing among thousands of offered stations and devices, each of which serves only a small patch."""
