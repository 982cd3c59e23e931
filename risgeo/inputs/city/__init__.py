"""Reading a city's files once, and cutting each cell's inputs out of them."""
