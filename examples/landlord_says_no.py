"""One site falls through. Keep the other panels, bar its surroundings, and plan again."""

import risgeo

first = risgeo.plan(risgeo.demo_scenario(), coverage_only=True)
refused, kept = first.panels.iloc[:1], first.panels.iloc[1:]

second = risgeo.plan(
    risgeo.demo_scenario(),
    existing=kept,
    exclude=refused.to_crs(refused.estimate_utm_crs()).buffer(15),
    coverage=first.summary["coverage"]["target"],
    coverage_only=True,
)
print("Before:", first)
print("After: ", second)
