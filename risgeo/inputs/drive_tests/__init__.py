"""Reading drive tests: logs of measured RSRP, received power or path loss."""
