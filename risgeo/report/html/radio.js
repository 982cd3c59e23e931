// @ts-check
// The views of RSRP, SINR and best server. radio_data.py describes their tiles.

/**
 * @typedef {{frame: [number, number][], shape: [number, number], planes: string}} PackedTile
 * @typedef {PackedTile & {bytes: Uint8Array, picture: HTMLCanvasElement, painted?: Uint32Array}} Tile
 * @typedef {object} Radio
 * @property {PackedTile[]} tiles
 * @property {[string, string][]} stations The id and the colour of each.
 * @property {string[]} ramp
 * @property {Record<string, [number, number]>} ranges Of the ramp, by view.
 * @property {[number, number, number][]} curve A threshold, and the shares without and with the devices.
 * @property {string | null} devices Their name, if there are any.
 * @property {boolean} isOnBuildings
 * @typedef {object} Page The helpers of common.js.
 * @property {(text: string) => Response} inflated
 * @property {(name: string) => string} colour
 * @property {(share: number) => string} percent
 * @property {(title: string, ...lines: (string | false)[]) => HTMLElement} card
 * @property {(node: Element | null, ramp: string[], low: string, high: string) => void} drawScale
 */

export const RADIO_VIEWS = ["rsrp", "sinr", "best"];
const ZERO = { rsrp: 200, sinr: 128 };
const [NO_DATA, NO_SIGNAL] = [0, 1];

/**
 * Turn #rrggbb into an opaque pixel of a canvas.
 * @param {string} hex
 */
function pixelOf(hex) {
  const channels = [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
  return new Uint32Array(Uint8Array.of(...channels, 255).buffer)[0];
}

/**
 * Find a tile's corner, and the steps across and down one of its pixels, in the map's pixels at a zoom.
 * @param {L.Map} map
 * @param {PackedTile} tile
 * @param {number} zoom
 */
function placing(map, { frame, shape: [height, width] }, zoom) {
  const [corner, east, south] = frame.map((position) => map.project(position, zoom));
  return [corner, east.subtract(corner).divideBy(width), south.subtract(corner).divideBy(height)];
}

/**
 * Return the lines that describe a position, or null where nobody is.
 * @param {L.Map} map
 * @param {Tile[]} tiles
 * @param {Radio["stations"]} stations
 * @param {L.LatLng} position
 */
function readingAt(map, tiles, stations, position) {
  for (const tile of tiles) {
    const [[corner, across, down], [height, width]] = [placing(map, tile, 20), tile.shape];
    const { x, y } = map.project(position, 20).subtract(corner);
    const area = across.x * down.y - across.y * down.x;
    const [column, row] = [(x * down.y - y * down.x) / area, (y * across.x - x * across.y) / area].map(Math.floor);
    if (column < 0 || row < 0 || column >= width || row >= height) continue;
    const [rsrp, sinr, low, high] = [0, 1, 2, 3].map((plane) => tile.bytes[(plane * height + row) * width + column]);
    if (rsrp <= NO_SIGNAL) return rsrp === NO_DATA ? null : ["No signal"];
    const server = stations.length > 1 ? stations[low + 256 * high - 1] : null;
    return [`RSRP ${rsrp - ZERO.rsrp} dBm`, `SINR ${sinr - ZERO.sinr} dB`, ...(server ? [`Best server: ${server[0]}`] : [])];
  }
  return null;
}

/**
 * Add the three views to a map, with the slider of the threshold and a reading on a click.
 * @param {L.Map} map
 * @param {Radio | null} radio
 * @param {string} pane
 * @param {Page} page
 * @returns {(view: string) => void} The function that shows a view, or none of these for any other name.
 */
export function radioViews(map, radio, pane, page) {
  const slider = document.querySelector("input#rsrp-threshold");
  if (!radio || !(slider instanceof HTMLInputElement)) return () => {};
  const { ramp, ranges, stations, curve, devices } = radio;
  /** @type {Tile[]} */
  let tiles = [];
  let [view, palette, isPacked] = ["", new Uint32Array(), true];

  /** @param {PackedTile} tile */
  async function unpacked(tile) {
    const picture = Object.assign(document.createElement("canvas"), { height: tile.shape[0], width: tile.shape[1] });
    return { ...tile, picture, bytes: new Uint8Array(await page.inflated(tile.planes).arrayBuffer()) };
  }

  // The colour of each byte, or of each station's number.
  const paletteOfView = () => {
    const under = pixelOf(page.colour("under"));
    if (view === "best") return Uint32Array.from([under, ...stations.map(([, tint]) => pixelOf(tint))]);
    const [[low, high], zero] = [ranges[view], view === "rsrp" ? ZERO.rsrp : ZERO.sinr];
    return Uint32Array.from({ length: 256 }, (_, byte) => {
      if (byte <= NO_SIGNAL || (view === "rsrp" && byte - zero < slider.valueAsNumber)) return under;
      return pixelOf(ramp[Math.round((ramp.length - 1) * Math.min(Math.max((byte - zero - low) / (high - low), 0), 1))]);
    });
  };

  /** @param {Tile} tile */
  function pictureOf(tile) {
    if (tile.painted === palette) return tile.picture;
    const { bytes, picture } = tile;
    const image = new ImageData(picture.width, picture.height);
    const pixels = new Uint32Array(image.data.buffer);
    const [count, start] = [pixels.length, view === "sinr" ? pixels.length : 0];
    for (let n = 0; n < count; n++) {
      if (bytes[n] !== NO_DATA) pixels[n] = palette[view === "best" ? bytes[2 * count + n] + 256 * bytes[3 * count + n] : bytes[start + n]];
    }
    picture.getContext("2d")?.putImageData(image, 0, 0);
    tile.painted = palette;
    return picture;
  }

  /** @type {Map<HTMLCanvasElement, L.Coords>} */
  const canvases = new Map();
  const SIDE = 512;

  /**
   * @param {L.Coords} place
   * @param {HTMLCanvasElement} canvas
   */
  function paint(place, canvas) {
    const [pen, origin, scale] = [canvas.getContext("2d"), place.multiplyBy(SIDE), canvas.width / SIDE];
    if (!pen) return;
    for (const name of RADIO_VIEWS) canvas.classList.toggle(`radio-${name}`, name === view);
    pen.resetTransform();
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.imageSmoothingEnabled = false;
    for (const tile of tiles) {
      const [corner, across, down] = placing(map, tile, place.z);
      const [[height, width], at] = [tile.shape, corner.subtract(origin)];
      const box = L.bounds([0, width].flatMap((x) => [0, height].map((y) => at.add(across.multiplyBy(x)).add(down.multiplyBy(y)))));
      if (!box.intersects(L.bounds([0, 0], [SIDE, SIDE]))) continue;
      pen.setTransform(scale * across.x, scale * across.y, scale * down.x, scale * down.y, scale * at.x, scale * at.y);
      const seam = 0.5 / Math.hypot(across.x, across.y); // half a pixel of overlap hides it
      pen.drawImage(pictureOf(tile), 0, 0, width + seam, height + seam);
    }
  }

  /** @param {L.Coords} place */
  function createTile(place) {
    const canvas = Object.assign(document.createElement("canvas"), { width: SIDE * devicePixelRatio, height: SIDE * devicePixelRatio });
    canvases.set(canvas, place);
    paint(place, canvas);
    return canvas;
  }

  const layer = Object.assign(L.gridLayer({ pane, tileSize: SIDE, maxZoom: 22, className: radio.isOnBuildings ? "radio through" : "radio" }), { createTile });
  layer.on("tileunload", ({ tile }) => tile instanceof HTMLCanvasElement && canvases.delete(tile));

  const repaint = () => {
    if (!RADIO_VIEWS.includes(view)) return;
    palette = paletteOfView();
    canvases.forEach(paint);
    const [least, alone, achieved] = curve[slider.valueAsNumber - curve[0][0]];
    const shares = devices ? `${page.percent(alone)} of the demand without ${devices}, ${page.percent(achieved)} with them` : `${page.percent(alone)} of the demand`;
    document.querySelector("#rsrp-share")?.replaceChildren(`${least} dBm or more: ${shares}`);
  };

  slider.addEventListener("input", repaint);
  for (const [name, [low, high]] of Object.entries(ranges)) page.drawScale(document.querySelector(`#${name}-scale`), ramp, `${low}`, `${high}`);
  map.on("click", ({ latlng }) => {
    const [title, ...lines] = (map.hasLayer(layer) && readingAt(map, tiles, stations, latlng)) || [];
    if (title) map.openPopup(page.card(title, ...lines), latlng);
  });

  return (wanted) => {
    if (wanted === view) return;
    view = wanted;
    if (!RADIO_VIEWS.includes(view)) {
      map.removeLayer(layer);
      return;
    }
    if (isPacked) {
      isPacked = false;
      Promise.all(radio.tiles.map(unpacked)).then((all) => {
        tiles = all;
        repaint();
      });
    }
    repaint();
    map.addLayer(layer);
  };
}
