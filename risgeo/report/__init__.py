"""What a result says to its reader, in the terminal, on a map and on paper."""
