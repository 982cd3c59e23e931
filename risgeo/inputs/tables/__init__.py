"""Reading tables: their headers, numbers, units and positions, and which column plays which role."""
