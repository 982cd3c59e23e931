"""Reading what limits the sites of devices: poles, areas, exclusions, existing devices and costs."""
