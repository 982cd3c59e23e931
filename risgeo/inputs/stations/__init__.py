"""Reading a list of stations, and dividing the ground among them."""
