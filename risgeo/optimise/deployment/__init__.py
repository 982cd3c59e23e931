"""What the chosen devices do for each receiver, and what they are mounted on."""
