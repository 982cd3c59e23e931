"""The Python interface: the functions that users call, and the objects that they get."""
