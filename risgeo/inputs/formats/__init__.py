"""The one way to open a file: by its content, without the network, and without writing beside it."""
