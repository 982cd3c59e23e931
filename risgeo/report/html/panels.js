// The panels: their pins, their rows in the list, and what choosing or switching one does.
function drawPanels(map, plan, choice, refreshViews) {
  const still = { pane: "marks", interactive: false };
  const decibels = (value) => (value === null ? null : `${value.toFixed(1)} dB`);
  const hop = (metres, degrees) => (metres === null ? null : `${Math.round(metres)} m at ${Math.round(degrees)}°`);

  const isRepeater = (panel) => (panel.donor_azimuth_deg ?? null) !== null;
  const canMove = (panel) => !panel.existing && !panel.pinned;

  function facts(panel, position, others) {
    return factList([
      ["Serves", inWords(plan.amounts, panel.people_served)],
      ["By it alone", inWords(plan.amounts, panel.people_alone), { figure: `alone:${panel.id}` }],
      ["Cost, mounted", plan.currency === null || panel.existing ? null : `${money(panel.cost)} ${plan.currency}`, { depends: "nothing" }],
      ["Sturdiness", (panel.gain_kept_p5 ?? null) === null ? null : `keeps ${Math.round(100 * panel.gain_kept_p5)}% of its gain`],
      ["Other spots", !canMove(panel) ? null : String(others || "none keeps the target"), { depends: "plan" }],
      ["Lat, lon", latLon(position), { depends: "nothing" }],
    ]);
  }

  function linkBudget(panel) {
    return factList([
      ["Carrier", panel.obstacle_id],
      ["Donor antenna faces", isRepeater(panel) ? `${Math.round(panel.donor_azimuth_deg)}°` : null],
      ["Ground elevation", panel.ground_elevation_m === undefined ? null : `${panel.ground_elevation_m.toFixed(1)} m`],
      ["From the station", hop(panel.feed_m, panel.feed_angle_deg)],
      ["To its median user", hop(panel.access_m, panel.access_angle_deg)],
      [isRepeater(panel) ? "Path loss less gain" : "Path loss", decibels(panel.path_loss_db)],
      ["Trees on the feed", decibels(panel.feed_trees_db || null)],
      ["Loss in the panel", isRepeater(panel) ? null : decibels(panel.reflection_loss_db + panel.quantisation_loss_db)],
      ["That user's signal over noise (SNR)", decibels(panel.snr_db)],
      ["Over the direct path", decibels(panel.snr_gain_db)],
    ]);
  }

  function fieldOfView([lat, lon], azimuth, view) {
    const reach = (0.3 * map.distance(plan.bounds.getNorthWest(), plan.bounds.getSouthWest())) / 2 / 111320;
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

  function add({ geometry, properties: panel }) {
    const position = [geometry.coordinates[1], geometry.coordinates[0]];
    const kind = isRepeater(panel) ? "repeater" : "panel";
    const title = `${panel.existing ? `Existing ${kind}` : kind[0].toUpperCase() + kind.slice(1)} ${panel.id}`;
    const spots = plan.candidates.filter(([id, ...spot]) => id === panel.id && map.distance(spot, position) > 0.2);
    const row = $("#panel-row").content.firstElementChild.cloneNode(true);
    const part = (selector) => row.querySelector(selector);
    row.classList.toggle("fixed", panel.existing);
    part(".badge").textContent = panel.id;
    part(".badge").classList.add(kind);
    part(".carrier").textContent = panel.place;
    part(".mount").textContent = carrier(panel);
    part(".pose").textContent = pose(panel);
    part(".loss").dataset.figure = `loss:${panel.id}`;
    if (plan.profiles[panel.id]) part(".loss").after(constant(feedProfile(plan.profiles[panel.id], panel.id, plan.station.elevation !== null, title)));
    const [others, lettered] = otherCarriers(panel.id);
    part(".details").append(facts(panel, position, spots.length), others, fold("For the planner", linkBudget(panel)));
    part("input").setAttribute("aria-label", `${title} is on`);
    $("#panels ol").append(row);

    const marker = pin(position, panel.id, `${panel.existing ? "fixed" : "new"} ${kind}`, title, panel.azimuth_deg).addTo(map);
    const choose = () => select(choice.panel === panel.id ? null : panel.id);
    const chooseOnMap = () => {
      choose();
      reveal(row);
    };
    marker.on("click", chooseOnMap);
    part("button").addEventListener("click", () => {
      choose();
      if (choice.panel !== null) map.panInside(position, { padding: [40, 40], animate: false });
      part(".row").scrollIntoView({ block: "nearest" }); // the row above may just have shut
    });
    part("input").addEventListener("change", ({ target }) => {
      choice.off[target.checked ? "delete" : "add"](panel.id);
      $("[name=view][value=after]").checked = true;
      refresh();
    });
    const dot = { pane: "marks", bubblingMouseEvents: false, radius: 3.5, color: colour("ink"), weight: 1.5, fillColor: "#fff", fillOpacity: 1, className: "spot" };
    return {
      id: panel.id,
      row,
      marker,
      position,
      lettered,
      otherPins: L.layerGroup(lettered.map((each) => each.marker)),
      beam: L.polyline([plan.station.position, position], { ...still, color: colour("station_mark"), className: "beam" }),
      wedge: plan.fieldOfView ? fieldOfView(position, panel.azimuth_deg, new Map(plan.views).get(panel.device) ?? plan.fieldOfView) : L.layerGroup(),
      spots: L.layerGroup(spots.map(([, ...spot]) => L.circleMarker(spot, dot).bindPopup(() => card(`Another spot for ${title.toLowerCase()}`, `It keeps the target at ${latLon(spot)}.`)))),
      canMove: canMove(panel),
    };
  }

  function select(id) {
    choice.panel = id;
    if (id !== null) showPanels();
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
      const whose = `${having.length > 1 ? "panels" : "panel"} ${having.map(({ id }) => id).join(", ")}`;
      return `${count} other ${count > 1 ? "spots keep" : "spot keeps"} the target, for ${whose}. Zoom in where a pin hides one.`;
    }
    if (!panels.some((each) => each.canMove)) return "There are no other spots, since this plan has no panel that is free to move.";
    return `No other spot keeps the target.${plan.alternatives.length ? " Choose a panel for the next best places." : ""}`;
  }

  function refresh() {
    const isDrawn = view() !== "before";
    const allSpots = $("#show-candidates").checked;
    for (const { id, row, marker, beam, wedge, spots, otherPins } of panels) {
      const [isChosen, isOff] = [id === choice.panel, choice.off.has(id)];
      show(map, marker, isDrawn);
      for (const node of isDrawn ? [row, marker.getElement()] : [row]) {
        node.classList.toggle("off", isOff);
        node.classList.toggle("chosen", isChosen);
      }
      marker.setZIndexOffset(isChosen ? 1000 : 0);
      row.querySelector("button").setAttribute("aria-expanded", isChosen);
      row.querySelector(".details").hidden = !isChosen;
      beam.setStyle(isChosen ? { weight: 3, opacity: 1, dashArray: null } : { weight: 1.2, opacity: 0.7, dashArray: "4 5" });
      show(map, beam, isDrawn && !isOff);
      show(map, wedge, isDrawn && isChosen && !isOff);
      show(map, otherPins, isDrawn && isChosen);
      show(map, spots, isDrawn && (isChosen || allSpots));
    }
    stopKeepingApart();
    const lettered = panels.find(({ id }) => id === choice.panel)?.lettered ?? [];
    stopKeepingApart = keepApart(map, isDrawn ? [...panels, ...lettered] : [], plan.station.position);
    $("#spots-note").hidden = !(isDrawn && allSpots);
    refreshViews();
  }

  const panels = plan.panels.features.map(add);
  let stopKeepingApart = () => {};
  $("#spots-note").textContent = spotsInWords();
  $("#show-candidates").addEventListener("change", ({ target }) => {
    if (target.checked) showPanels();
    refresh();
  });
  for (const radio of all("[name=view]")) radio.addEventListener("change", refresh);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && select(null));
  refresh();
}
