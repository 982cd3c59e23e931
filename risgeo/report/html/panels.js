// The panels and a design's stations: their pins, their rows in the list, and what choosing or switching one does.
// Returns what to call after the switches have been set from elsewhere.
function drawPanels(map, plan, choice, refreshViews) {
  const [PX_PER_PIN, STREET_ZOOM, WEDGE_M, MOST_NAMED] = [58, 17.5, 60, 12];
  const { switches } = choice;
  const still = { pane: "marks", interactive: false };
  const decibels = (value) => (value === null ? null : `${value.toFixed(1)} dB`);
  const hop = (metres, degrees) => (metres === null ? null : `${Math.round(metres)} m at ${Math.round(degrees)}°`);

  const grouped = (items, keyOf) => items.reduce((groups, item) => groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]), new Map());

  const isRepeater = (panel) => (panel.donor_azimuth_deg ?? null) !== null;
  const canMove = (panel) => !panel.existing && !panel.pinned;

  function facts({ key, site, position, station, spots }) {
    const fixed = { depends: "nothing" };
    const service = [
      ["Serves", inWords(plan.amounts, site.people_served)],
      ["By it alone", inWords(plan.amounts, site.people_alone), { figure: `alone:${key}` }],
      ["Feeds", fed.get(key)?.map(({ title }) => title).join(", "), fixed],
      ["Fed by", station?.id, fixed],
      ["Order of building", site.build_order && `step ${site.build_order}`, fixed],
    ];
    if (key < 0) return factList([...service, ...site.installation.map((pair) => [...pair, fixed])]);
    return factList([
      ...service,
      ["Cost, mounted", plan.currency === null || site.existing ? null : `${money(site.cost)} ${plan.currency}`, fixed],
      ["Sturdiness", (site.gain_kept_p5 ?? null) === null ? null : `keeps ${Math.round(100 * site.gain_kept_p5)}% of its gain`],
      ["Other spots", !canMove(site) ? null : String(spots.getLayers().length || "none keeps the target"), { depends: "plan" }],
      ["Lat, lon", latLon(position), fixed],
    ]);
  }

  function linkBudget(panel) {
    return factList([
      ["Carrier", panel.obstacle_id],
      ["Donor antenna faces", isRepeater(panel) ? `${Math.round(panel.donor_azimuth_deg)}°` : null],
      ["Ground elevation", panel.ground_elevation_m === undefined ? null : `${panel.ground_elevation_m.toFixed(1)} m`],
      [plan.isDesign ? "From its station" : "From the station", hop(panel.feed_m, panel.feed_angle_deg)],
      ["To its median user", hop(panel.access_m, panel.access_angle_deg)],
      [isRepeater(panel) ? "Path loss less gain" : "Path loss", decibels(panel.path_loss_db)],
      ["Trees on the feed", decibels(panel.feed_trees_db || null)],
      ["Loss in the panel", isRepeater(panel) ? null : decibels(panel.reflection_loss_db + panel.quantisation_loss_db)],
      ["That user's signal over noise (SNR)", decibels(panel.snr_db)],
      ["Over the direct path", decibels(panel.snr_gain_db)],
    ]);
  }

  function fieldOfView([lat, lon], azimuth, view) {
    const reach = Math.min((0.3 * map.distance(plan.bounds.getNorthWest(), plan.bounds.getSouthWest())) / 2, plan.isDesign ? WEDGE_M : Infinity) / 111320;
    const arc = Array.from({ length: 25 }, (_, n) => ((azimuth + view * (n / 12 - 1)) * Math.PI) / 180);
    const stretch = 1 / Math.cos((lat * Math.PI) / 180);
    const rim = arc.map((turn) => [lat + reach * Math.cos(turn), lon + reach * stretch * Math.sin(turn)]);
    return L.polygon([[lat, lon], ...rim], { ...still, color: colour("panel_mark"), weight: 1, fillOpacity: 0.14, className: "mark-wedge" });
  }

  // The best spots on other carriers, as a list and as lettered pins.
  function otherCarriers(id) {
    const [box, list, pins] = [element("div", "", "others"), element("ol", ""), []];
    for (const { geometry, properties: spot } of plan.alternatives.filter((each) => each.properties.panel_id === id)) {
      const [letter, points] = ["abc"[spot.rank - 1], 100 * spot.coverage_lost];
      const cost = Math.abs(points) < 0.005 ? "Loses no coverage" : `${points > 0 ? "Loses" : "Adds"} ${Math.abs(points).toFixed(2)} points`;
      const verdict = `${cost}, and ${spot.keeps_target ? "keeps" : "misses"} the target`;
      const position = [...geometry.coordinates].reverse();
      const popup = card(`${letter}. ${spot.place}`, `${carrier(spot)}, ${pose(spot)}`, latLon(position));
      [...popup.children].forEach(constant);
      popup.append(element("div", `In place of panel ${id}: ${verdict[0].toLowerCase()}${verdict.slice(1)}.`));
      const marker = pin(position, letter, "other", `Place ${letter}: ${spot.place}`, spot.azimuth_deg).bindPopup(popup);
      const button = Object.assign(element("button", ""), { type: "button" });
      button.append(element("span", `${letter}. ${spot.place}`), element("span", carrier(spot), "note"), element("span", verdict, "note"));
      button.addEventListener("click", () => {
        showPanels();
        marker.openPopup();
      });
      list.appendChild(element("li", "")).append(button);
      pins.push({ position, marker });
    }
    if (list.children.length) {
      box.append(element("strong", "If this spot cannot be had"), list);
      box.dataset.depends = "plan";
    }
    return [box, pins];
  }

  // What a station and a device share: a pin, a dot for a crowded map, and a row that is made when it is listed.
  function unit(key, site, position, kind, label, title) {
    const classes = `${site.existing ? "fixed" : "new"} ${kind}`;
    const marker = pin(position, label, `${classes} ${String(label).length > 2 ? "long" : ""}`, title, site.azimuth_deg);
    const dot = L.circleMarker(position, { pane: "marks", bubblingMouseEvents: false, className: `dot ${classes}` });
    const made = { key, site, position, kind, label, title, marker, dot, words: `${title} ${site.place ?? ""} ${site.device ?? ""}` };
    for (const each of [marker, dot]) {
      each.on("click", () => {
        select(choice.key === key ? null : key);
        if (made.row?.isConnected) reveal(made.row);
      });
    }
    return made;
  }

  function addStation(station) {
    const made = unit(station.key, station, station.position, "mast", station.label, station.title);
    made.marker.on("add", ({ target }) => target.getElement().style.setProperty("--ground", station.tint));
    // Sectors on one mast step aside, each in the direction that it faces.
    if (station.azimuth_deg !== null && masts.get(String(station.position)).length > 1) made.turn = (station.azimuth_deg * Math.PI) / 180;
    return made;
  }

  function addPanel({ geometry, properties: panel }) {
    const position = [geometry.coordinates[1], geometry.coordinates[0]];
    const made = unit(panel.id, panel, position, isRepeater(panel) ? "repeater" : "panel", panel.id, panel.title);
    const spots = (candidates.get(panel.id) ?? []).map(([, ...spot]) => spot).filter((spot) => map.distance(spot, position) > 0.2);
    const dot = { pane: "marks", bubblingMouseEvents: false, radius: 3.5, color: colour("ink"), weight: 1.5, fillColor: "#fff", fillOpacity: 1, className: "spot" };
    const station = plan.stations[-panel.feeder - 1];
    return Object.assign(made, {
      station,
      words: `${made.words} ${station.id ?? ""}`,
      beam: L.polyline([station.position, position], { ...still, color: colour("station_mark"), className: "beam" }),
      wedge: plan.fieldOfView ? fieldOfView(position, panel.azimuth_deg, new Map(plan.views).get(panel.device) ?? plan.fieldOfView) : L.layerGroup(),
      spots: L.layerGroup(spots.map((spot) => L.circleMarker(spot, dot).bindPopup(() => card(`Another spot for ${made.title.toLowerCase()}`, `It keeps the target at ${latLon(spot)}.`)))),
      canMove: canMove(panel),
    });
  }

  function rowOf(each) {
    if (each.row) return each.row;
    const { key, site, position, station, title } = each;
    const row = (each.row = $("#panel-row").content.firstElementChild.cloneNode(true));
    const part = (selector) => row.querySelector(selector);
    row.classList.toggle("fixed", site.existing);
    row.classList.toggle("fed", plan.isDesign && key > 0);
    part(".badge").textContent = each.label;
    part(".badge").classList.add(each.kind);
    part(".badge").classList.toggle("long", String(each.label).length > 2);
    // A station whose id does not fit its badge is listed under that id.
    const isNamed = key < 0 && each.label !== site.id;
    const mount = (key > 0 || !site.existing || site.obstacle_id) && carrier(site);
    part(".carrier").textContent = isNamed ? site.id : site.place;
    part(".mount").textContent = [isNamed && site.place, mount].filter(Boolean).join(" · ");
    part(".pose").textContent = pose(site);
    part(".loss").dataset.figure = `loss:${key}`;
    if (key < 0) {
      row.style.setProperty("--ground", site.tint);
      part(".details").append(facts(each));
    } else {
      if (plan.profiles[key]) part(".loss").after(constant(feedProfile(plan.profiles[key], key, "ground_elevation_m" in station, title, plan.isDesign ? station.label : undefined)));
      const [others, lettered] = otherCarriers(key);
      Object.assign(each, { lettered, otherPins: L.layerGroup(lettered.map(({ marker }) => marker)) });
      part(".details").append(facts(each), others, fold("For the planner", linkBudget(site)));
    }
    part("input").setAttribute("aria-label", `${title} is on`);

    part("button").addEventListener("click", () => {
      if (isCrowded && choice.key !== key) map.setView(position, STREET_ZOOM, { animate: false });
      select(choice.key === key ? null : key);
      if (choice.key !== null) map.panInside(position, { padding: [40, 40], animate: false });
      part(".row").scrollIntoView({ block: "nearest" }); // the row above may just have shut
    });
    part("input").addEventListener("change", () => {
      switches.flip(key);
      onSwitch(key < 0);
    });
    return row;
  }

  // A switch leads to a view that shows what it does.
  function onSwitch(isStation = false) {
    if (!["servers", "after", isStation && "before"].includes(view())) $("[name=view]").checked = true;
    refresh();
  }

  function select(key) {
    choice.key = key;
    if (key > 0) showPanels();
    refresh();
  }

  // Whatever concerns a panel leaves the view that has none.
  function showPanels() {
    if (view() === "before") $("[name=view][value=after]").click();
  }

  function spotsInWords() {
    const having = panels.filter(({ spots }) => spots.getLayers().length);
    const count = having.reduce((sum, { spots }) => sum + spots.getLayers().length, 0);
    if (count) {
      const whose = having.length > MOST_NAMED && plan.isDesign ? `${having.length} panels` : `${having.length > 1 ? "panels" : "panel"} ${having.map(({ key }) => key).join(", ")}`;
      return `${count} other ${count > 1 ? "spots keep" : "spot keeps"} the target, for ${whose}. Zoom in where a pin hides one.`;
    }
    if (!panels.some((each) => each.canMove)) return "There are no other spots, since this plan has no panel that is free to move.";
    return `No other spot keeps the target.${plan.alternatives.length ? " Choose a panel for the next best places." : ""}`;
  }

  // A design has pins only for what is in view, and dots where pins would hide the ground.
  function placeMarks() {
    const [hasPanels, allSpots, bounds, size] = [view() !== "before", $("#show-candidates")?.checked, map.getBounds(), map.getSize()];
    const [drawn, around] = [units.filter(({ key }) => key < 0 || hasPanels), bounds.pad(0.2)];
    const roomPx = Math.sqrt((size.x * size.y) / drawn.filter(({ position }) => bounds.contains(position)).length);
    isCrowded = plan.isDesign && roomPx < PX_PER_PIN;
    const pinned = [];
    for (const each of units) {
      const { key, position, station, marker, dot, beam, wedge, spots, otherPins } = each;
      const [isChosen, isOff, isDrawn] = [key === choice.key, !switches.isOn(key), key < 0 || hasPanels];
      const isNear = !plan.isDesign || (!isCrowded && around.contains(position));
      const hasPin = isDrawn && (isChosen || isNear);
      show(map, marker, hasPin);
      if (isCrowded) dot.setRadius((1 + roomPx / 12) * (key < 0 ? 1 : 0.6));
      show(map, dot, isDrawn && isCrowded && !isChosen);
      for (const node of [marker.getElement(), map.hasLayer(dot) && dot.getElement()].filter(Boolean)) {
        node.classList.toggle("off", isOff);
        node.classList.toggle("chosen", isChosen);
      }
      marker.setZIndexOffset(isChosen ? 1000 : 0);
      if (hasPin) pinned.push(each);
      if (key < 0) continue;
      const isBold = isChosen || station.key === choice.key;
      beam.setStyle(isBold ? { weight: 3, opacity: 1, dashArray: null } : { weight: 1.2, opacity: 0.7, dashArray: "4 5" });
      show(map, beam, isDrawn && !isOff && (isBold || isNear || (!isCrowded && around.contains(station.position))));
      show(map, wedge, isDrawn && isChosen && !isOff);
      if (otherPins) show(map, otherPins, isDrawn && isChosen);
      show(map, spots, isDrawn && (isChosen || (allSpots && isNear)));
    }
    stopKeepingApart();
    const lettered = (hasPanels && byKey.get(choice.key)?.lettered) || [];
    stopKeepingApart = keepApart(map, [...pinned.sort((one, other) => (other.key < 0) - (one.key < 0)), ...lettered], !plan.isDesign && plan.stations[0].position);
    $("#spots-note").hidden = !(hasPanels && allSpots);
  }

  function refresh() {
    for (const { key, row } of relist(byKey.get(choice.key))) {
      const isChosen = key === choice.key;
      row.classList.toggle("off", !switches.isOn(key));
      row.classList.toggle("chosen", isChosen);
      row.querySelector("button").setAttribute("aria-expanded", isChosen);
      row.querySelector(".details").hidden = !isChosen;
      Object.assign(row.querySelector("input"), { checked: switches.isOn(key), disabled: switches.isUnfed(key) });
    }
    placeMarks();
    refreshViews();
  }

  const candidates = grouped(plan.candidates, ([id]) => id);
  const panels = plan.panels.features.map(addPanel);
  const fed = grouped(panels, ({ station }) => station.key);
  const masts = grouped(plan.stations, ({ position }) => String(position));
  const units = plan.isDesign ? plan.stations.flatMap((station) => [addStation(station), ...(fed.get(station.key) ?? [])]) : panels;
  const byKey = new Map(units.map((each) => [each.key, each]));
  const relist = pagedList($("#panels"), units, rowOf, refresh);
  let [stopKeepingApart, isCrowded] = [() => {}, false];
  $("#spots-note").textContent = spotsInWords();
  $("#show-candidates")?.addEventListener("change", ({ target }) => {
    if (target.checked) showPanels();
    refresh();
  });
  for (const radio of all("[name=view]")) radio.addEventListener("change", refresh);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && select(null));
  if (plan.isDesign) map.on("moveend", placeMarks);
  refresh();
  return onSwitch;
}
