"""Settings: their schema, and reading them from files, flags and arguments."""
