"""Many stations: each cell is a task, and a coordinator shares out the budget and the spots."""
