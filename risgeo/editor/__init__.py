"""`risgeo serve`: a local page on which a plan is edited by hand."""
