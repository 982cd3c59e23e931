// The allowed spots, coloured by what a panel there would add. The nearest to the pointer tells its figure.
class Spots {
  static RAMP = ["#ffffff", "#fde3a7", "#f2a230", "#c9661a", "#6e2a00"];
  static REACH_PX = 40;
  static NONE = "No free spot sees the station.";

  constructor(map, query) {
    Object.assign(this, { map, spots: [], layer: L.layerGroup().addTo(map), tip: L.tooltip({ direction: "top", offset: [0, -14], className: "offer" }) });
    this.ready = inTurn("spots", query).then(({ spots }) => this.map && spots && this.draw(spots), (error) => this.map && complain((this.error = error)));
  }

  draw(spots) {
    const most = spots.reduce((greatest, { adds }) => Math.max(greatest, adds), 1e-9);
    this.spots = spots.sort((one, other) => one.adds - other.adds);
    for (const spot of spots) {
      const share = spot.adds / most;
      const look = { radius: 2.5 + 4 * share, fillColor: Spots.RAMP[Math.ceil(4 * share - 1e-6)], fillOpacity: 1, color: colour("ink"), weight: 0.7 };
      L.circleMarker(at(spot), { ...look, pane: "marks", interactive: false, className: "spot" }).addTo(this.layer);
    }
    drawScale($("#spots-key .scale"), Spots.RAMP, "0", (100 * most).toFixed(2));
    $("#spots-key").hidden = false;
    if (!spots.length) complain(new Error(Spots.NONE));
  }

  nearest(position) {
    const away = (spot) => this.map.project(at(spot)).distanceTo(this.map.project(position));
    const best = this.spots.reduce((one, other) => (one && away(one) < away(other) ? one : other), null);
    return best && away(best) <= Spots.REACH_PX ? best : null;
  }

  whyNoneIsNear() {
    return this.error ?? new Error(this.spots.length ? "No allowed spot is near there. A panel can go only on one of the dots." : Spots.NONE);
  }

  point(position) {
    const spot = this.nearest(position);
    if (spot) this.tip.setLatLng(at(spot)).setContent(card(`Adds ${points(spot.adds)}`, spot.place, pose(spot)));
    show(this.layer, this.tip, spot);
  }

  close() {
    this.layer.remove();
    this.map = null;
    $("#spots-key").hidden = true;
  }
}
