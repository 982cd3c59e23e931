"""The six reference cells of radius 200 m, with values computed by shapely alone."""

from typing import NamedTuple


class Cell(NamedTuple):
    buildings: str
    density: str | None
    band: int | None
    lon: float
    lat: float
    people: float | None
    direct: float  # share of outdoor ground in sight of the station, flat, outlines only

    def arguments(self, folder):
        density = self.density and folder / self.density
        place = {"lon": self.lon, "lat": self.lat}
        return {"buildings": folder / self.buildings, "density": density, "band": self.band, **place}


_HELSINKI = ("helsinki/helsinki.osm.pbf", "helsinki/presence_24h.tif", 13)
CELLS = {
    "Helsinki": Cell(*_HELSINKI, 24.94727, 60.16888, 0.9347, 0.149),
    "Kamppi": Cell(*_HELSINKI, 24.94000, 60.16707, 0.7357, 0.120),
    "Manhattan": Cell("manhattan/manhattan.osm.pbf", None, None, -73.99421, 40.74346, None, 0.224),
    "Monaco": Cell(
        "monaco/monaco.osm.pbf", "monaco/worldpop_2020.tif", None, 7.41965, 43.73428, 3373.4, 0.122
    ),
    "Nantes": Cell(
        "nantes/batiment.zip", "nantes/residents_200m.tif", None, -1.54982, 47.21175, 1201.5, 0.117
    ),
    "Sao Paulo": Cell(
        "sao_paulo/buildings.shp.zip", "sao_paulo/ghs_pop_250m.tif", None, -46.64476, -23.55451, 3049.5, 0.522
    ),
}
