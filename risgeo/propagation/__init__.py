"""Radio propagation: ray tracing, statistical path loss, antenna patterns and calibration."""
