"""Rasters, polygons, points and modelled footfall, as people on the grid."""
