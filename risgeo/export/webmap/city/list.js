// The ranked list of cells. The chosen one opens, with its figures, its panels and a fold for the planner.
function drawList(plan, cells, choice, select) {
  const MOST_ROWS = 1000;

  function row(number, title, note, figure, isOpen, choose) {
    const item = $("#cell-row").content.firstElementChild.cloneNode(true);
    [".rank", ".carrier", ".pose", ".gain"].forEach((part, n) => (item.querySelector(part).textContent = [number, title, note, figure][n]));
    item.querySelector("button").setAttribute("aria-expanded", isOpen);
    item.querySelector("button").addEventListener("click", choose);
    return item;
  }

  function panelRow(cell, panel) {
    const isChosen = panel.id_in_cell === choice.panel;
    const item = row(panel.id_in_cell, panel.place, pose(panel), "", isChosen, () => select(cell, isChosen ? null : panel.id_in_cell));
    item.querySelector(".mount").textContent = carrier(panel);
    item.classList.toggle("fixed", panel.existing);
    item.querySelector(".rank").className = "badge";
    item.querySelector("button").id = `panel-${panel.id}`;
    const own = [["Network's no.", String(panel.id)], ["Lat, lon", latLon(panel.position)]];
    if (isChosen) item.append(factList([["Serves alone", inWords(plan.amounts, panel.people_alone)], ...own]));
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
    const whole = (value) => Math.round(value).toLocaleString("en");
    box.append(
      factList([
        ["Outdoors", inWords(plan.amounts, cell.people_outdoors)],
        ["Target", cell.status !== "budget" && `${percent(cell.coverage_target)}${cell.status === "met" ? "" : ", missed"}`],
        ["Within reach", percent(cell.coverage_ceiling)],
        ["Cost", plan.isPriced && `${cell.cost.toLocaleString("en")} ${plan.currency}`],
        ["Typical user", cell.throughput_planned_mbps && `${whole(cell.median_throughput_mbps)} Mbit/s`],
        ["Whole cell", cell.throughput_planned_mbps && `${whole(cell.throughput_without_ris_mbps)} → ${whole(cell.throughput_planned_mbps)} Mbit/s`],
      ]),
      panels,
      element("p", cell.sketch ? "" : "Its streets are left out, to keep this map small.", "note"),
      fold(
        "For the planner",
        factList([
          ["Shannon's limit", rate && `${whole(cell.sum_rate_without_ris_mbps)} → ${whole(rate)} Mbit/s`],
          ["Only by neighbours", percent(cell.served_by_neighbours)],
          ["Height, radius", `${short(cell.height_m)} m, ${short(cell.radius_m)} m`],
          ...cell.panels.map((panel) => [`Carrier of panel ${panel.id_in_cell}`, panel.obstacle_id]),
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
      const item = row(cell.rank, cell.station_id, change(cell), `+${amount(plan.amounts, cell.people_added)}`.replace("+<", "<"), isChosen, () => select(isChosen ? null : cell));
      item.querySelector("button").id = `cell-${cell.rank}`;
      if (isChosen) item.append(details(cell));
      return item;
    });
    $("#panels > ol").replaceChildren(...rows);
    const hidden = matches.length - MOST_ROWS;
    $("#more").textContent = hidden > 0 ? `${hidden} more; find them by name.` : matches.length ? "" : "No planned station has that in its name.";
    document.getElementById(focused)?.focus({ preventScroll: true });
  }

  $("#find").addEventListener("input", refresh);
  return refresh;
}
