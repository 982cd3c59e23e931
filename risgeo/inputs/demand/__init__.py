"""Reading rasters, polygons, points and modelled footfall as people on the demand grid."""
