"""The result of a plan or a network: its summary, its layers and its rasters."""
