"""OpenStreetMap: local extracts, saved Overpass replies, and the live services."""
