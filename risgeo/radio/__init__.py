"""Path loss, channels and beamforming. Knows no GIS."""
