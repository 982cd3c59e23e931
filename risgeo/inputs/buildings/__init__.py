"""Reading buildings and other obstacles, with their heights."""
