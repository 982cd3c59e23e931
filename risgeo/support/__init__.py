"""Small helpers that know nothing of radio or maps."""
