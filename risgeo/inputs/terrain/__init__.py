"""The ground, the roofs and the trees, from rasters of heights and from OpenStreetMap."""
