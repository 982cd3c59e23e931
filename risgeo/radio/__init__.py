"""Channel models, channel estimation, beamforming and scheduling. They take arrays, and know no GIS."""
