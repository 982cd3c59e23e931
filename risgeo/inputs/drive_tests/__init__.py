"""Drive tests, as people have them."""
