// @ts-check
// The buildings that hold demand, coloured by the share that is served. building_data.py describes them.
import { shapeLayer, unpacked } from "./tiles.js";

/**
 * @typedef {object} Buildings
 * @property {any} shapes
 * @property {string[]} tints The colour of each class of shares.
 * @property {string | null} devices Their name, if there are any.
 * @property {boolean} hasOutdoorUsers
 * @property {import("./addresses.js").Addresses | null} addresses
 *
 * @typedef {object} Helpers These are the functions of common.js.
 * @property {(text: string) => Response} inflated
 * @property {(name: string) => string} colour
 * @property {(share: number) => string} percent
 * @property {(tag: string, text: string, className?: string) => HTMLElement} element
 * @property {(title: string, ...lines: (string | false)[]) => HTMLElement} card
 * @property {(pairs: [string, string | false][]) => HTMLElement} factList
 * @property {(position: [number, number]) => string} latLon
 * @property {(amounts: any, value: number) => string} inWords
 */

/**
 * Add the buildings to a map. A click on one gives its figures.
 * @param {L.Map} map
 * @param {{buildings: Buildings, amounts: {unit: string}}} plan
 * @param {Helpers} page
 */
export function drawBuildings(map, { buildings, amounts }, page) {
  const shapes = unpacked(buildings.shapes, page.inflated);
  const pane = map.createPane("buildings");
  pane.style.zIndex = "445";
  let when = "after";

  /** @param {Record<string, any>} building */
  function describe({ id, name, address, people, premises, served_before: before, served_after: after }) {
    const countsHomes = amounts.unit === "Homes";
    const served = (/** @type {number} */ share) => (countsHomes ? `${Math.round(share * premises)} of ${page.inWords(amounts, premises)}` : page.percent(share));
    const homes = premises ? `${page.inWords({ unit: "Homes" }, premises)}, ` : "";
    const title = name || address || `Building ${id}`;
    const box = page.card(
      title,
      address !== title && address,
      !countsHomes && homes + page.inWords(amounts, people),
      `Served: ${served(after)}`,
      buildings.devices !== null && `Without ${buildings.devices}: ${served(before)}`,
    );
    box.dataset.depends = "plan";
    return box;
  }

  /** @param {any} feature */
  function style({ properties }) {
    const gains = when === "after" && properties.gains;
    return { fillColor: buildings.tints[properties[when]], color: page.colour(gains ? "panels" : "muted"), weight: gains ? 3 : 0.7, fillOpacity: 1 };
  }

  // Those that gain come last, so that no neighbour covers their outline.
  if (!shapes.outlines) shapes.features.sort((one, other) => one.properties.gains - other.properties.gains);
  const layer = shapeLayer(shapes, { pane: "buildings", style });
  layer.bindPopup((/** @type {any} */ { feature }) => describe(feature.properties));

  return {
    /**
     * Show the shares "before" or "after" the plan, or nothing. Without their colours, buildings still answer a click.
     * @param {"before" | "after" | null} wanted
     * @param {boolean} isColoured
     */
    show(wanted, isColoured) {
      when = wanted ?? when;
      pane.classList.toggle("shares", wanted !== null && isColoured);
      pane.classList.toggle("after", wanted === "after");
      if (wanted) layer.addTo(map).resetStyle();
      else layer.remove();
    },
    /** @param {string} id */
    describe(id) {
      const found = shapes.features.find(({ properties }) => String(properties.id) === id);
      return found && describe(found.properties);
    },
  };
}
