"""The geometry of a scene in metres: obstacles, terrain, trees, line of sight and mounting sites."""
