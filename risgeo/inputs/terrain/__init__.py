"""Reading the terrain (DTM), roofs (DSM) and trees, from rasters of heights and from OpenStreetMap."""
