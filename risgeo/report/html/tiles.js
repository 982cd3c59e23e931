// @ts-check
// A layer is GeoJSON, or else packed by packing.py. Packed layers are painted on tiles, since SVG cannot hold a city.

/**
 * @typedef {{properties: Record<string, any>}} Feature
 * @typedef {{features: Feature[], outlines?: Promise<Outline[]>}} Shapes
 * @typedef {L.PathOptions & {metres?: number}} Style With `metres`, it is only an edge of that width on the ground.
 * @typedef {L.PathOptions & {style?: (feature: any) => Style, filter?: (feature: any) => boolean}} Options
 *
 * @typedef {object} Outline
 * @property {boolean} isArea
 * @property {Int32Array[]} lines Each alternates x and y, in pixels of `ZOOM`.
 * @property {L.Bounds} bounds
 */

const [ZOOM, TILE_PX, EQUATOR_M] = [21, 256, 40075017];
const LEAST_PX_PER_M = 0.4; // from farther away, edges would hide what they surround

/**
 * Give a packed layer its features, and start to unpack their outlines. GeoJSON is returned as it is.
 * @param {Shapes | {columns: Record<string, unknown[]>, shapes: string}} layer
 * @param {(base64: string) => Response} inflated
 * @returns {Shapes}
 */
export function unpacked(layer, inflated) {
  if ("features" in layer) return layer;
  const columns = Object.entries(layer.columns);
  const features = columns[0][1].map((_, n) => ({ properties: Object.fromEntries(columns.map(([name, values]) => [name, values[n]])) }));
  const numbers = inflated(layer.shapes).arrayBuffer();
  return { features, outlines: numbers.then((buffer) => outlinesOf(new Int32Array(buffer), features.length)) };
}

/**
 * @param {Int32Array} numbers
 * @param {number} count The number of shapes.
 * @returns {Outline[]}
 */
function outlinesOf(numbers, count) {
  const lineCounts = numbers.subarray(count, 2 * count);
  let [line, at] = [2 * count, lineCounts.reduce((sum, each) => sum + each, 2 * count)];
  for (let n = at + 2; n < numbers.length; n++) numbers[n] += numbers[n - 2];
  return Array.from(lineCounts, (length, shape) => {
    const start = at;
    const lines = Array.from({ length }, () => {
      const from = at;
      at += 2 * numbers[line++];
      return numbers.subarray(from, at);
    });
    let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
    for (let n = start; n < at; n += 2) {
      left = Math.min(left, numbers[n]);
      right = Math.max(right, numbers[n]);
      top = Math.min(top, numbers[n + 1]);
      bottom = Math.max(bottom, numbers[n + 1]);
    }
    return { isArea: numbers[shape] === 1, lines, bounds: L.bounds([left, top], [right, bottom]) };
  });
}

/**
 * Add an outline to a path, in the pixels of a tile.
 * @param {Path2D} path
 * @param {Outline} outline
 * @param {L.Point} corner
 * @param {number} scale
 */
function trace(path, { lines }, { x, y }, scale) {
  for (const line of lines) {
    path.moveTo((line[0] - x) * scale, (line[1] - y) * scale);
    for (let n = 2; n < line.length; n += 2) path.lineTo((line[n] - x) * scale, (line[n + 1] - y) * scale);
  }
}

/**
 * Draw shapes as `L.geoJSON` does. Either layer has `resetStyle` and `bindPopup`.
 * @param {Shapes} shapes
 * @param {Options} options
 */
export function shapeLayer(shapes, options) {
  return shapes.outlines ? new TiledShapes(shapes.features, shapes.outlines, options) : L.geoJSON(/** @type {any} */ (shapes), options);
}

class TiledShapes extends L.GridLayer {
  /** @type {Outline[]} */
  outlines = [];
  /** @type {(Style | null)[]} Each feature's style, shared among those that look alike, or null if it is left out. */
  styles = [];
  /** @type {Map<string, Style>} */
  known = new Map();
  /** @type {Map<HTMLElement, L.Bounds>} */
  canvases = new Map();
  /** @type {Feature | undefined} The one that was clicked, which a popup reads. */
  feature;

  /**
   * @param {Feature[]} features
   * @param {Promise<Outline[]>} outlines
   * @param {Options} drawing
   */
  constructor(features, outlines, drawing) {
    super({ pane: drawing.pane, tileSize: TILE_PX, maxZoom: 22, zIndex: 300, updateWhenZooming: false });
    this.features = features;
    this.drawing = drawing;
    this.samples = Object.assign(document.createElement("div"), { className: "unpacking" });
    this.on("tileunload", ({ tile }) => this.canvases.delete(tile));
    outlines.then((found) => {
      this.outlines = found;
      this.samples.className = "";
      for (const [canvas, bounds] of this.canvases) this.paint(canvas, bounds);
    });
  }

  /** @param {L.Map} map */
  onAdd(map) {
    this.resetStyle();
    super.onAdd(map);
    this.getContainer()?.append(this.samples);
    map.on("click", this.click, this);
    return this;
  }

  /** @param {L.Map} map */
  onRemove(map) {
    map.off("click", this.click, this);
    return super.onRemove(map);
  }

  /** Ask for the styles again, and repaint the tiles on which one has changed. */
  resetStyle() {
    if (!this._map) return this;
    const [{ style, filter, ...common }, earlier] = [this.drawing, this.styles];
    this.styles = this.features.map((feature) => {
      if (filter && !filter(feature)) return null;
      const own = style?.(feature) ?? {};
      const key = `${own.color} ${own.fillColor} ${own.fillOpacity} ${own.metres || own.weight} ${own.className}`;
      if (!this.known.has(key)) this.known.set(key, { ...common, ...own });
      return this.known.get(key) ?? null;
    });
    const changed = this.outlines.filter((_, n) => this.styles[n] !== earlier[n]);
    for (const [canvas, bounds] of this.canvases) {
      if (changed.some((each) => each.bounds.intersects(bounds))) this.paint(canvas, bounds);
    }
    // An empty element for each style tells the legend which keys to show, as a path of SVG would.
    const used = [...new Set(this.styles)].filter((each) => each !== null);
    this.samples.replaceChildren(
      ...used.map(({ className = "", color = "" }) => {
        const sample = Object.assign(document.createElement("i"), { className });
        sample.setAttribute("stroke", color);
        return sample;
      }),
    );
    return this;
  }

  /** @param {L.Coords} coords */
  createTile({ x, y, z }) {
    const [canvas, side] = [document.createElement("canvas"), TILE_PX * 2 ** (ZOOM - z)];
    const bounds = L.bounds([x * side, y * side], [(x + 1) * side, (y + 1) * side]);
    this.canvases.set(canvas, bounds);
    this.paint(canvas, bounds); // at once, since printing does not wait
    return canvas;
  }

  /**
   * @param {HTMLElement} tile
   * @param {L.Bounds} bounds
   */
  paint(tile, bounds) {
    const [canvas, corner] = [/** @type {HTMLCanvasElement} */ (tile), bounds.getTopLeft()];
    const density = Math.min(1.5 * devicePixelRatio, 2); // tiles are stretched between whole zooms
    canvas.width = canvas.height = Math.round(TILE_PX * density);
    const scale = canvas.width / bounds.getSize().x;
    const latitude = (L.CRS.EPSG3857.pointToLatLng(corner, ZOOM).lat * Math.PI) / 180;
    const pxPerM = (scale * TILE_PX * 2 ** ZOOM) / (EQUATOR_M * Math.cos(latitude));
    const [isNear, around] = [pxPerM >= LEAST_PX_PER_M * density, bounds.pad(0.1)];

    /** @type {Map<Style, {areas: Path2D, lines: Path2D}>} */
    const paths = new Map();
    this.outlines.forEach((outline, n) => {
      const style = this.styles[n];
      if (!style || (style.metres && !isNear) || !outline.bounds.intersects(around)) return;
      const own = paths.get(style) ?? { areas: new Path2D(), lines: new Path2D() };
      paths.set(style, own);
      trace(outline.isArea ? own.areas : own.lines, outline, corner, scale);
    });
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    for (const [{ color, fillColor, fillOpacity, weight = 0, metres }, { areas, lines }] of paths) {
      Object.assign(pen, { fillStyle: fillColor ?? color, globalAlpha: fillOpacity ?? 1 });
      if (!metres) pen.fill(areas);
      if (!isNear || !(metres || weight)) continue;
      Object.assign(pen, { strokeStyle: color, globalAlpha: 1, lineJoin: "round", lineWidth: metres ? metres * pxPerM : weight * density });
      pen.stroke(areas);
      pen.stroke(lines);
    }
  }

  /** @param {L.LeafletMouseEvent} event */
  click({ latlng }) {
    if (!this.getPopup()) return;
    const [at, pen] = [this._map.project(latlng, ZOOM), document.createElement("canvas").getContext("2d")];
    const hit = this.outlines.findLastIndex((outline, n) => {
      if (!this.styles[n] || !outline.isArea || !outline.bounds.contains(at)) return false;
      const path = new Path2D();
      trace(path, outline, at, 1);
      return pen?.isPointInPath(path, 0, 0);
    });
    this.feature = this.features[hit];
    if (this.feature) this.openPopup(latlng);
  }
}
