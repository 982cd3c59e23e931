"""Writing result folders whole, and checking them when they are read."""
