// The ranked list of cells. The chosen one opens, with its figures, its panels and a fold for the planner.
function drawList(plan, cells, choice, select) {
  const [MOST_ROWS, PRINTED_ROWS] = [1000, 15]; // city.css hides the rest on paper
  const kept = (share) => (share ?? null) !== null && `${Math.round(100 * share)}%`;
  const priced = (cost) => plan.isPriced && `${money(cost)} ${plan.currency}`;

  function row(number, title, note, figure, warnings, isOpen, choose) {
    const item = $("#cell-row").content.firstElementChild.cloneNode(true);
    [".rank", ".carrier", ".pose", ".gain"].forEach((part, n) => (item.querySelector(part).textContent = [number, title, note, figure][n]));
    item.querySelector(".pose").after(...warnings.map((text) => element("span", text, "warning")));
    item.querySelector("button").setAttribute("aria-expanded", isOpen);
    item.querySelector("button").addEventListener("click", choose);
    return item;
  }

  function panelRow(cell, panel) {
    const isChosen = panel.id_in_cell === choice.panel;
    const kind = panel.kind === "repeater" && panel.device.toLowerCase() !== "repeater" ? "Repeater: " : "";
    const warnings = panel.fragile ? [`Fragile: it ${panel.fragile}`] : [];
    const item = row(panel.id_in_cell, panel.place, kind + pose(panel), "", warnings, isChosen, () => select(cell, isChosen ? null : panel.id_in_cell));
    item.querySelector(".mount").textContent = carrier(panel);
    item.classList.toggle("fixed", panel.existing);
    item.querySelector(".rank").className = `badge ${panel.kind} ${panel.fragile ? "fragile" : ""}`;
    item.querySelector("button").id = `panel-${panel.id}`;
    const facts = [
      ["Served by it alone", inWords(plan.amounts, panel.people_alone)],
      ["Cost, mounted", !panel.existing && priced(panel.cost)],
      ["Gain kept, worst of 20 trials", kept(panel.gain_kept_p5)],
      ["Donor antenna faces", panel.kind === "repeater" && `${Math.round(panel.donor_azimuth_deg)}°`],
      ["Number in the network", String(panel.id)],
      ["Lat, lon", latLon(panel.position)],
    ];
    if (isChosen) item.append(factList(facts));
    if (isChosen && cell.sketch) {
      inflated(cell.sketch).json().then(({ profiles }) => {
        if (profiles) item.append(feedProfile(profiles[panel.id_in_cell], panel.id_in_cell, "ground_elevation_m" in panel, deviceName(panel)));
      });
    }
    return item;
  }

  function details(cell) {
    const [box, panels] = [element("div", "", "details"), element("ol", "")];
    const rate = cell.sum_rate_planned_mbps;
    panels.append(...cell.panels.map((panel) => panelRow(cell, panel)));
    const whole = (value) => Math.round(value).toLocaleString("en");
    box.append(
      factList([
        [plan.demandName, inWords(plan.amounts, cell.people_outdoors)],
        ["Other demand, left out", plan.countsPeople && cell.people_in_cell - cell.people_outdoors > 0.005 * cell.people_in_cell && inWords(plan.amounts, cell.people_in_cell - cell.people_outdoors)],
        ["Target", cell.status !== "budget" && `${percent(cell.coverage_target)}${cell.status === "met" ? "" : ", out of reach"}`],
        ["Planned for instead", cell.status === "unreachable" && cell.coverage_planned_for && percent(cell.coverage_planned_for)],
        ["Most that panels could cover", percent(cell.coverage_ceiling)],
        ["Cost", priced(cell.cost)],
        ["Gain kept, worst of 20 trials", kept(cell.gain_kept_p5)],
        ["Typical user's speed", cell.throughput_planned_mbps && `${whole(cell.median_throughput_mbps)} Mbit/s`],
        ["All users, before and after", cell.throughput_planned_mbps && `${whole(cell.throughput_without_ris_mbps)} → ${whole(cell.throughput_planned_mbps)} Mbit/s`],
      ]),
      panels,
      element("p", cell.sketch ? "" : "Its streets are left out, to keep this map small.", "note"),
      fold(
        "For the planner",
        factList([
          ["Shannon's limit", rate && `${whole(cell.sum_rate_without_ris_mbps)} → ${whole(rate)} Mbit/s`],
          ["Served only by neighbours", percent(cell.served_by_neighbours)],
          ["Height, radius", `${short(cell.height_m)} m, ${short(cell.radius_m)} m`],
          ...cell.panels.map((panel) => [`${deviceName(panel)} is mounted on`, panel.obstacle_id]),
        ]),
        ...(cell.warnings || "").split("\n").map((text) => element("p", text, "note")),
      ),
    );
    return box;
  }

  function refresh() {
    const [wanted, focused] = [$("#find").value.trim().toLowerCase(), document.activeElement.id];
    const matches = cells.filter((cell) => cell.station_id.toLowerCase().includes(wanted));
    const listed = new Set([...matches.slice(0, MOST_ROWS), choice.cell]);
    const rows = cells.filter((cell) => listed.has(cell)).map((cell) => {
      const isChosen = cell === choice.cell;
      const item = row(cell.rank, cell.station_id, change(cell), `+${amount(plan.amounts, cell.people_added)}`.replace("+<", "<"), warningsOf(cell), isChosen, () => select(isChosen ? null : cell));
      item.querySelector("button").id = `cell-${cell.rank}`;
      if (isChosen) item.append(details(cell));
      return item;
    });
    $("#panels > ol").replaceChildren(...rows);
    const hidden = matches.length - MOST_ROWS;
    $("#more").textContent = hidden > 0 ? `${hidden} more; find them by name.` : matches.length ? "" : "No planned station has that in its name.";
    const printed = choice.cell ? 1 : Math.min(rows.length, PRINTED_ROWS);
    $("#unprinted").textContent = printed < cells.length ? `This list has ${printed} of the ${cells.length.toLocaleString("en")} cells.` : "";
    document.getElementById(focused)?.focus({ preventScroll: true });
  }

  $("#find").addEventListener("input", refresh);
  return refresh;
}
