"""Who is served by whom."""
