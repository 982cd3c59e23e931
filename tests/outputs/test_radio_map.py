"""The map's views of RSRP and SINR show what radio.tif and the summary hold."""

import numpy as np
import pytest

from risgeo.inputs.crs import WGS84, transformer
from risgeo.report.model import Report
from tests.outputs.test_true_map import MAP

SHARE_UNDER = """() => {
  let [dark, drawn] = [0, 0];
  for (const canvas of document.querySelectorAll(".radio-rsrp")) {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    for (let n = 0; n < data.length; n += 4) {
      drawn += data[n + 3] === 255;
      dark += data[n + 3] === 255 && data[n] === 0x55 && data[n + 2] === 0x5c;
    }
  }
  return drawn && { share: dark / drawn };
}"""


@pytest.mark.slow
def test_the_threshold_darkens_what_the_summary_counts_and_a_click_reads_the_raster(
    tab, town_design, tmp_path
):
    content = town_design._original
    tab.goto((town_design.save(tmp_path) / "map.html").as_uri())
    tab.check("[value=rsrp]")
    for point in content.summary.rsrp_curve[30:71:20]:
        tab.fill("#rsrp-threshold", str(point.rsrp_dbm))
        assert tab.wait_for_function(SHARE_UNDER).json_value()["share"] == pytest.approx(
            1 - point.achieved, abs=0.02
        )
        assert f"{point.achieved:.1%} with them" in tab.inner_text("#rsrp-share")
    assert Report.of(content).rsrp.finding in tab.text_content("#rsrp-curve")

    crs, grid, images = next(content.radio.tiles())
    values = images.reshape(3, -1)
    for square in np.random.default_rng(0).choice(np.flatnonzero(values[2] > 0), 3):
        lon, lat = transformer(crs, WGS84).transform(*grid.centres[square])
        tab.evaluate(f"void {MAP}.fire('click', {{ latlng: L.latLng({lat}, {lon}) }})")
        rsrp_dbm, sinr_db, server = np.floor(values[:, square]).astype(int)
        name = content.radio.station_ids[server - 1]
        lines = tab.locator(".leaflet-popup-content").last.inner_text().splitlines()
        assert lines == [f"RSRP {rsrp_dbm} dBm", f"SINR {sinr_db} dB", f"Best server: {name}"]
