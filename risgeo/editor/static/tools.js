// What the pointer does on the map.
function useTools(editor) {
  const HINTS = {
    ask: "Drag the station or a panel. Click the ground for its signal.",
    add: "Click a spot to pin a new panel there.",
    move: "Choose the spot that it should move to.",
    carrier: "Click a building to ban it, or to allow it again.",
    area: "Click the corners of the area to ban.",
    cell: "Click the corners of the cell.",
  };
  const askGround = newestOnly();
  const sketch = L.polygon([], { interactive: false, color: colour("ink"), weight: 2, dashArray: "5 5", fillOpacity: 0.08 });
  const [dots, paths] = [L.layerGroup(), L.layerGroup()];
  let [tool, corners, spots, moved, asked] = ["ask", [], null, null, null];
  let hasChosenDevice = false;
  const map = () => editor.canvas?.map;

  function choose(name, panel = null) {
    if (name !== tool) {
      complain(null);
      forget();
      map()?.closePopup();
    }
    [tool, corners, moved] = [name, [], panel];
    $(`[name=tool][value=${name === "move" ? "ask" : name}]`).checked = true;
    $("#map").dataset.tool = name;
    $("#hint span").textContent = HINTS[name];
    $("#new-device").hidden = name !== "add" || $("#new-device").length < 2;
    // At first, offer what the plan uses most: the catalogue's first may be too weak for any spot.
    const [usual] = (editor.plan?.summary.devices ?? []).toSorted((one, other) => other.count - one.count);
    if (!hasChosenDevice && [...$("#new-device").options].some(({ value }) => value === usual?.name)) $("#new-device").value = usual.name;
    drawCorners();
    spots?.close();
    const device = panel ? panel.device : $("#new-device").value || null;
    spots = map() && ["add", "move"].includes(name) ? new Spots(map(), { device, moved: panel?.id ?? null }) : null;
  }

  function drawCorners() {
    sketch.setLatLngs(corners);
    dots.clearLayers();
    for (const corner of corners) L.circleMarker(corner, { radius: 3, color: colour("ink"), interactive: false }).addTo(dots);
    $("#finish").hidden = corners.length < 3;
  }

  function finish() {
    if (corners.length < 3) return complain(new Error("An area needs three corners at least."));
    const ring = corners.map((corner) => [corner.wrap().lng, corner.lat]);
    editor.edit(tool === "cell" ? { cell: ring } : { add: { banned_areas: [ring] } });
    choose("ask");
  }

  // Whether a spot was near enough.
  async function place(position) {
    const [offer, panel] = [spots, moved];
    await offer.ready;
    const spot = offer.map && offer.nearest(position);
    if (!spot) {
      if (offer.map) complain(offer.whyNoneIsNear());
      return false;
    }
    choose("ask");
    if (panel) replace(panel, spot);
    else add(spot);
    return true;
  }

  function add(spot) {
    const count = editor.state.values["target.panels"];
    let free = 1;
    while (editor.plan.panels.some(({ number }) => number === free)) free++;
    editor.edit({ values: count === null ? {} : { "target.panels": count + 1 }, add: { pins: [pinOf(spot)] }, placed: numberAt(free, spot) });
  }

  // Moves a panel to a spot, or removes it. The count becomes the goal and the others are pinned, or the plan would fill the gap again.
  function replace(panel, spot = null) {
    const planned = editor.plan.panels.filter(({ existing }) => !existing).toSorted((one, other) => one.number - other.number);
    const pins = planned.map((each) => (each.id === panel.id ? spot && pinOf(spot) : (each.pin ?? pinOf(each)))).filter(Boolean);
    editor.edit({
      values: spot && !editor.state.takes_counts ? {} : { "target.panels": pins.length },
      drop: { pins: planned.map(({ pin }) => pin).filter(Boolean) },
      add: { pins },
      placed: spot && numberAt(panel.number, spot),
    });
  }

  function ban({ id, building_id: whole }) {
    const listed = editor.state.choices.banned_carriers.filter((each) => [id, whole].includes(each));
    editor.edit(listed.length ? { drop: { banned_carriers: listed } } : { add: { banned_carriers: [whole] } });
  }

  function forget() {
    asked = null;
    paths.clearLayers();
    $("#reading").hidden = true;
  }

  async function read(position) {
    asked = position;
    complain(null);
    const ground = await askGround("ground", { lon: position.wrap().lng, lat: position.lat }).catch(complain);
    if (!ground?.title || !asked) return;
    const [title, list] = [element("h2", ground.title), element("ol", "")];
    title.append(Object.assign(button("Close", forget), { className: "link" }));
    paths.clearLayers();
    for (const { name, colour: tint, snr_db: level, line } of ground.paths.toReversed()) {
      for (const style of [{ color: colour("ink"), weight: 4.5 }, { color: tint, weight: 2.5, className: "route" }]) {
        L.polyline(line, { ...style, interactive: false }).addTo(paths);
      }
      const swatch = element("i", "", "swatch");
      swatch.style.background = tint;
      list.prepend(element("li", ""));
      list.firstChild.append(swatch, element("span", name, "text"), `${level.toFixed(1)} dB`);
    }
    L.circleMarker(position, { radius: 5, color: colour("ink"), fillColor: "#fff", fillOpacity: 1, interactive: false }).addTo(paths);
    $("#reading").replaceChildren(title, ...ground.lines.map((line) => element("p", line)), list);
    $("#reading").hidden = false;
    $("#reading").scrollIntoView({ block: "nearest" });
  }

  function click({ latlng }) {
    if (tool === "ask") read(latlng);
    else if (spots) place(latlng);
    else if (tool === "carrier") complain(new Error("There is no building of this cell there. To ban a pole, use Ban in its panel's row, or Ban area."));
    else {
      complain(null);
      const isNear = (corner) => corner && map().project(corner).distanceTo(map().project(latlng)) < 8;
      if (isNear(corners[0]) || isNear(corners.at(-1))) return finish();
      corners.push(latlng);
      drawCorners();
    }
  }

  function onNewMap(newMap) {
    newMap.getPane("overlayPane").style.zIndex = 470;
    for (const layer of [sketch, dots, paths]) layer.addTo(newMap);
    newMap.on("click", click).on("mousemove", ({ latlng }) => editor.isDragging || spots?.point(latlng));
    newMap.eachLayer((layer) => {
      if (!layer.feature?.properties.building_id) return;
      layer.on("click", (event) => {
        if (tool === "ask") return layer.feature.properties.base_m > 0 && read(event.latlng); // there is ground under a canopy
        // The building's popup must not take the click.
        queueMicrotask(() => newMap.closePopup());
        if (tool === "carrier") ban(layer.feature.properties);
        else click(event);
      });
    });
  }

  function onNewPlan({ mast, pins }) {
    mast.on("dragstart", () => (editor.isDragging = true)).on("dragend", () => {
      const { lng, lat } = mast.getLatLng().wrap();
      editor.edit({ values: { "station.lon": +lng.toFixed(7), "station.lat": +lat.toFixed(7) } });
      editor.dropped(false);
    });
    // With another tool in hand, a click on a marker is one on the map.
    for (const marker of [mast, ...pins.map((each) => each.marker)]) {
      marker.on("click", ({ originalEvent: event, latlng }) => {
        if (tool === "ask") return;
        marker.closePopup();
        click({ latlng: event instanceof MouseEvent ? map().mouseEventToLatLng(event) : latlng });
      });
    }
    for (const { marker, panel } of pins) {
      marker.on("dragstart", () => {
        editor.isDragging = true;
        choose("move", panel);
      });
      marker.on("drag", ({ latlng }) => spots?.point(latlng)).on("dragend", async () => {
        const isPlaced = spots && (await place(marker.getLatLng()));
        const why = spots?.whyNoneIsNear();
        choose("ask");
        editor.dropped(!isPlaced);
        if (why) complain(why);
      });
    }
    if (spots) choose(tool === "add" ? "add" : "ask");
    if (asked) read(asked);
  }

  for (const radio of all("[name=tool]")) radio.addEventListener("change", () => choose(radio.value));
  $("#new-device").addEventListener("change", () => {
    hasChosenDevice = true;
    choose("add");
  });
  $("#finish").addEventListener("click", finish);
  document.addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && ["area", "cell"].includes(tool) && !target.matches("button, summary, input:not([type=radio])")) finish();
    // The arrow keys move the map, so the keyboard places a panel at the spot nearest its middle.
    if (key === "Enter" && spots && target === $("#map")) place(map().getCenter());
    if (key === "Escape") complain(null);
    if (key === "Escape") tool === "ask" ? forget() : choose("ask");
  });
  choose("ask");

  function move(panel) {
    choose("move", panel);
    $("#map").scrollIntoView({ block: "nearest" });
    $("#map").focus({ preventScroll: true });
  }
  return { onNewMap, onNewPlan, move, remove: replace, forget };
}
