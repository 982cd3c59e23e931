"""The inputs of a network: its stations, their territories, and files that are read once for all cells."""
