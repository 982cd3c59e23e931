"""Files in, a Scene in metres out."""
