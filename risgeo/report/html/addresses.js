// @ts-check
// The search for an address, and what it answers. building_data.py describes the rows.

/**
 * @typedef {object} Addresses
 * @property {string[]} labels For each of the user's columns, its name if its values need it.
 * @property {string[]} findings The names of the other columns, as in points.csv.
 * @property {string} columns
 * @property {string} mount The kind of receivers.
 */

const [MOST_MATCHES, STREET_ZOOM, AIM_M] = [8, 18, 30];
const COMPASS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];

/**
 * Reduce a text to lower-case words without accents, with a space before and after each.
 * @param {string} text
 */
function wordsOf(text) {
  const bare = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return ` ${bare.replace(/[^\p{L}\p{N}]+/gu, " ").trim()} `;
}

/**
 * Find the rows that hold all words of a query. First come those that start with it, then those with its phrase or its whole words.
 * @param {string[]} index The words of each row.
 * @param {string} query
 */
function matching(index, query) {
  const phrase = wordsOf(query);
  const words = [...new Set(phrase.split(" ").filter(Boolean))];
  // A number must start a word: house 1 is not part of house 21.
  const parts = words.map((word) => (/^\d/.test(word) ? ` ${word}` : word));
  const whole = words.map((word) => ` ${word} `);
  /** @type {number[][]} */
  const ranks = [[], [], [], []];
  for (let row = 0; words.length && row < index.length; row++) {
    const text = index[row];
    if (!parts.every((part) => text.includes(part))) continue;
    ranks[text.startsWith(phrase) ? 0 : text.includes(phrase) ? 1 : whole.every((word) => text.includes(word)) ? 2 : 3].push(row);
  }
  return { rows: ranks.flat(), isWhole: ranks.slice(0, -1).some((rank) => rank.length) };
}

/**
 * Say whether an address is served, and give the class that styles the answer.
 * @param {Record<string, string>} row
 * @param {boolean} isHome
 * @returns {[string, string]}
 */
function verdictOf({ status, server_after: server }, isHome) {
  const [yes, no] = isHome ? ["Qualifies", "Does not qualify"] : ["Served", "Not served"];
  if (status === undefined) return ["", ""];
  if (server) return server === "none" ? [no, "no"] : [yes, "yes"];
  return /^dropped: no /.test(status) ? [`${no}: ${status.replace("dropped: ", "")}`, "no"] : [`Not assessed: ${status.replace("dropped: ", "")}`, ""];
}

/**
 * Wire the search field. A chosen address gets its answer under the field, and its marks on the map.
 * @param {L.Map} map
 * @param {Addresses | null} addresses
 * @param {(id: string) => HTMLElement | undefined} describeBuilding
 * @param {import("./buildings.js").Helpers} page
 */
export function findAddresses(map, addresses, describeBuilding, page) {
  const [field, list, note, answer] = ["input", "#matches", "[role=status]", "#answer"].map((part) => document.querySelector(`#addresses ${part}`));
  if (!(addresses && field instanceof HTMLInputElement && list && note && answer)) return;
  const { labels, findings, mount } = addresses;
  const isHome = mount === "roof" || mount === "facade";
  const marks = L.layerGroup().addTo(map);
  Object.assign(map.createPane("found").style, { zIndex: "590", pointerEvents: "none" });
  /** @type {string[][]} */
  let columns = [];
  /** @type {Promise<string[]> | undefined} */
  let indexing;

  const indexed = async () => {
    columns = await page.inflated(addresses.columns).json();
    const own = columns.slice(0, labels.length);
    return own[0].map((_, row) => wordsOf(own.map((column) => column[row]).join(" ")));
  };
  const findingsOf = (/** @type {number} */ row) => Object.fromEntries(findings.map((name, n) => [name, columns[labels.length + n][row]]));

  /** A building's id is shown only if it has no other name. @param {number} row */
  function titleOf(row) {
    const parts = labels.flatMap((label, n) => (columns[n][row] ? `${label} ${columns[n][row]}`.trim() : []));
    const id = findingsOf(row).matched_building_id;
    return parts.filter((part) => part !== `id ${id}`).join(", ") || (id ? `Building ${id}` : "");
  }

  /** @type {(lat: string, lon: string) => [number, number]} The map may lie beyond the date line. */
  const positionOf = (lat, lon) => [Number(lat), Number(lon) + 360 * Math.round((map.getCenter().lng - Number(lon)) / 360)];

  /** @param {Record<string, string>} row */
  function factsOf(row) {
    const [azimuth, elevation] = [Number(row.mount_azimuth_deg), Math.round(Number(row.mount_elevation_deg ?? 0))];
    const isServed = Boolean(row.server_after) && row.server_after !== "none";
    const tilt = elevation ? `, ${Math.abs(elevation)}° ${elevation > 0 ? "up" : "down"}` : "";
    const speed = (/** @type {string} */ mbps) => mbps && `${Number(mbps).toLocaleString("en", { maximumSignificantDigits: 3 })} Mbit/s`;
    const station = row.station_id ? `Station ${row.station_id}` : "The station";
    const servers = new Map(Object.entries({ station, "other station": "A neighbouring station" }));
    return page.factList([
      ["Served by", isServed && (servers.get(row.server_after) ?? `${station}, by way of ${row.server_after.replace("panel", "device")}`)],
      ["Mount the terminal", row.mount_height_m && `On the ${mount === "roof" ? "roof" : "wall"}, ${Number(row.mount_height_m).toFixed(1)} m above the ground`],
      ["At lat, lon", row.mount_lat && page.latLon(positionOf(row.mount_lat, row.mount_lon))],
      ["Aim it at", row.mount_azimuth_deg && `${Math.round(azimuth) % 360}° (${COMPASS[Math.round(azimuth / 45) % 8]})${tilt}`],
      ["Downlink, as the only user", speed(row.downlink_mbps)],
      ["Uplink, as the only user", speed(row.uplink_mbps)],
    ]);
  }

  /** @param {Record<string, string>} row */
  function mark(row) {
    const still = { pane: "found", interactive: false, color: page.colour("ink") };
    const home = positionOf(row.lat, row.lon);
    const bounds = L.latLngBounds([home]);
    L.circleMarker(home, { ...still, radius: 11, weight: 3, fill: false, className: "mark-address" }).addTo(marks);
    if (row.mount_lat) {
      const [lat, lon] = positionOf(row.mount_lat, row.mount_lon);
      const [turn, reach] = [(Number(row.mount_azimuth_deg) * Math.PI) / 180, AIM_M / 111320];
      const tip = L.latLng(lat + reach * Math.cos(turn), lon + (reach * Math.sin(turn)) / Math.cos((lat * Math.PI) / 180));
      if (row.mount_azimuth_deg) L.polyline([[lat, lon], tip], { ...still, weight: 3 }).addTo(marks);
      L.circleMarker([lat, lon], { ...still, radius: 5, weight: 2, fillColor: "#fff", fillOpacity: 1, className: "mark-terminal" }).addTo(marks);
      bounds.extend([lat, lon]).extend(tip);
    }
    map.fitBounds(bounds, { maxZoom: Math.max(map.getZoom(), STREET_ZOOM), padding: [30, 30], animate: false });
  }

  const clear = () => {
    for (const part of [list, note, answer]) part.replaceChildren();
    marks.clearLayers();
  };

  /** @param {number} number */
  const choose = (number) => {
    const row = findingsOf(number);
    const [verdict, className] = verdictOf(row, isHome);
    clear();
    if (verdict) answer.append(page.element("strong", titleOf(number)), page.element("p", verdict, `verdict ${className}`), factsOf(row));
    else answer.append(describeBuilding(row.matched_building_id) ?? "");
    if (row.lat && !row.status?.startsWith("outside")) mark(row);
    if (answer instanceof HTMLElement) answer.focus();
  };

  /** @param {number} row */
  function choiceOf(row) {
    const button = Object.assign(page.element("button", titleOf(row)), { type: "button" });
    button.append(page.element("span", verdictOf(findingsOf(row), isHome)[0], "note"));
    button.addEventListener("click", () => choose(row));
    return button;
  }

  // It returns the row that Enter chooses, if one is clearly meant.
  const search = async () => {
    indexing ??= indexed();
    const { rows, isWhole } = matching(await indexing, field.value);
    clear();
    list.append(...rows.slice(0, MOST_MATCHES).map(choiceOf));
    if (rows.length > MOST_MATCHES) note.textContent = `${rows.length.toLocaleString("en")} addresses match. Type more to narrow them down.`;
    else if (!rows.length && field.value.trim()) note.textContent = "No address has all of those words.";
    return isWhole || rows.length === 1 ? rows[0] : undefined;
  };

  field.addEventListener("focus", () => {
    indexing ??= indexed();
  });
  field.addEventListener("input", search);
  field.addEventListener("keydown", async ({ key }) => {
    if (key !== "Enter") return;
    const first = await search();
    if (first !== undefined) choose(first);
  });
}
