// The ranked list of cells. The chosen one opens, with its figures, its panels and its warnings.
function drawList(plan, cells, choice, select) {
  const MOST_ROWS = 1000;
  const unit = plan.countsPeople ? "People" : "Square metres";

  function row(number, title, note, figure, isOpen, choose) {
    const item = $("#cell-row").content.firstElementChild.cloneNode(true);
    [".rank", ".carrier", ".pose", ".gain"].forEach((part, n) => (item.querySelector(part).textContent = [number, title, note, figure][n]));
    item.querySelector("button").setAttribute("aria-expanded", isOpen);
    item.querySelector("button").addEventListener("click", choose);
    return item;
  }

  function facts(pairs) {
    const list = element("dl", "");
    for (const [term, value] of pairs) if (value) list.append(element("dt", term), element("dd", value));
    return list;
  }

  function panelRow(cell, panel) {
    const isChosen = panel.id_in_cell === choice.panel;
    const item = row(panel.id_in_cell, carrier(panel), pose(panel), "", isChosen, () => select(cell, isChosen ? null : panel.id_in_cell));
    item.classList.toggle("fixed", panel.existing);
    item.querySelector(".rank").className = "badge";
    item.querySelector("button").id = `panel-${panel.id}`;
    const own = [["Panel id", String(panel.id)], ["Lat, lon", latLon(panel.position)], ["Carrier", panel.obstacle_id]];
    if (isChosen) item.append(facts([...own, [`${unit} served alone`, short(panel.people_alone)]]));
    if (isChosen && cell.sketch) {
      inflated(cell.sketch).json().then(({ profiles }) => {
        if (profiles) item.append(feedProfile(profiles[panel.id_in_cell], panel.id_in_cell, "ground_elevation_m" in panel));
      });
    }
    return item;
  }

  function details(cell) {
    const [box, panels] = [element("div", "", "details"), element("ol", "")];
    const rate = cell.sum_rate_planned_mbps;
    panels.append(...cell.panels.map((panel) => panelRow(cell, panel)));
    box.append(
      facts([
        [`${unit} outdoors`, short(cell.people_outdoors)],
        ["Target", cell.status !== "budget" && `${percent(cell.coverage_target)}${cell.status === "met" ? "" : ", out of reach"}`],
        ["Ceiling", percent(cell.coverage_ceiling)],
        ["Only by neighbours", percent(cell.served_by_neighbours)],
        ["Cost", plan.isPriced && short(cell.cost)],
        ["Throughput, Mbit/s", cell.throughput_planned_mbps && `${short(cell.throughput_without_ris_mbps)} → ${short(cell.throughput_planned_mbps)}`],
        ["Sum rate, Mbit/s", rate && `${short(cell.sum_rate_without_ris_mbps)} → ${short(rate)}`],
        ["Height, radius", `${short(cell.height_m)} m, ${short(cell.radius_m)} m`],
      ]),
      panels,
      ...(cell.warnings || "").split("\n").map((text) => element("p", text, "note")),
      element("p", cell.sketch ? "" : "Its streets are left out, to keep this map small.", "note"),
    );
    return box;
  }

  function refresh() {
    const [wanted, focused] = [$("#find").value.trim().toLowerCase(), document.activeElement.id];
    const matches = cells.filter((cell) => cell.station_id.toLowerCase().includes(wanted));
    const listed = new Set([...matches.slice(0, MOST_ROWS), choice.cell]);
    const rows = cells.filter((cell) => listed.has(cell)).map((cell) => {
      const isChosen = cell === choice.cell;
      const item = row(cell.rank, cell.station_id, change(cell), `+${short(cell.people_added)}`, isChosen, () => select(isChosen ? null : cell));
      item.querySelector("button").id = `cell-${cell.rank}`;
      if (isChosen) item.append(details(cell));
      return item;
    });
    $("#panels > ol").replaceChildren(...rows);
    const hidden = matches.length - MOST_ROWS;
    $("#more").textContent = hidden > 0 ? `${hidden} more; find them by name.` : matches.length ? "" : "No planned station has that in its id.";
    document.getElementById(focused)?.focus({ preventScroll: true });
  }

  $("#find").addEventListener("input", refresh);
  return refresh;
}
