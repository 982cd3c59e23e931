"""A plan out: GeoJSON, GeoTIFF, the summary and the map."""
