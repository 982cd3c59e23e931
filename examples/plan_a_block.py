"""Plan a block from a footprint file and a raster, and save the result."""

import risgeo

data = risgeo.demo_scenario().parent
plan = risgeo.plan(
    buildings=data / "buildings.osm.pbf",
    density=data / "footfall_modelled.tif",
    lon=24.94727,
    lat=60.16888,
    radius_m=180,
    recover=0.6,
    settings={"density.modelled": True, "search.evaluations": 10},
)
print(plan)
print(plan.panels[["id", "mount", "obstacle_id", "height_m", "azimuth_deg", "people_alone"]])
for case, rate in plan.summary["sum_rate_bps_hz"].items():
    print(f"{case}: {rate['mean']:.1f} bit/s/Hz")
plan.save("out", overwrite=True)
