"""Where a device can be mounted, and which ways it can face there."""
