// The cells' sketches (see results/sketch.py), unpacked when they come into view and painted on tiles.
function groundLayer(cells, choice) {
  // A tile has a class for each kind of mark on it, by which the legend knows which keys to show.
  const MARKS = { water: "mark-water", solid: "mark-building", raised: "mark-raised", walls: "mark-wall", contours: "mark-contour", trees: "mark-trees" };

  async function unpack(cell) {
    const sketch = await inflated(cell.sketch).json();
    cell.streets = streetsOf(sketch, cell.lon);
    sketch.marks = Object.keys(MARKS).filter((name) => sketch[name]?.length).map((name) => MARKS[name]);
    for (const name of ["cell", "water", "solid", "raised", "walls", "contours", "trees"]) sketch[name] = pathOf(sketch[name] ?? [], sketch.unit);
    sketch.squares = sketch.patches.map(() => new Path2D());
    const [width, side] = [sketch.shape[1], sketch.spacing];
    for (let n = 0, at = 0; n < sketch.ground.length; at += sketch.ground[n + 1], n += 2) {
      for (let from = at, end = at + sketch.ground[n + 1], length; sketch.ground[n] && from < end; from += length) {
        length = Math.min(end - from, width - (from % width));
        sketch.squares[sketch.ground[n] - 1].rect((from % width) * side, Math.floor(from / width) * side, length * side, side);
      }
    }
    cell.drawing = sketch;
  }

  function streetsOf({ streets = [], frame, unit }, near) {
    const [corner, east, south] = frame.map(([lon, lat]) => [lat, lon + 360 * Math.round((near - lon) / 360)]);
    function positions(steps) {
      const line = [];
      for (let n = 0, x = 0, y = 0; n < steps.length; n += 2) {
        [x, y] = [x + (steps[n] * unit) / 1000, y + (steps[n + 1] * unit) / 1000];
        line.push(corner.map((start, axis) => start + x * (east[axis] - start) + y * (south[axis] - start)));
      }
      return line;
    }
    return streets.map(([name, width, lines]) => ({ name, width, lines: lines.map(positions) }));
  }

  function pathOf(lines, unit) {
    const path = new Path2D();
    for (const steps of lines) {
      for (let n = 0, x = 0, y = 0; n < steps.length; n += 2) {
        path[n ? "lineTo" : "moveTo"]((x += steps[n] * unit), (y += steps[n + 1] * unit));
      }
    }
    return path;
  }

  function tint(cell, [state, panels]) {
    if (state !== "panels") return state;
    if (choice.view === "before") return "reachable";
    return cell === choice.cell && panels.split(",").includes(String(choice.panel)) ? "chosen" : state;
  }

  function paint(pen, cell, sketch, toPixels) {
    const [corner, east, south] = sketch.frame.map(([lon, lat]) => toPixels([lat, lon + 360 * Math.round((cell.lon - lon) / 360)]));
    const [across, down] = [east, south].map((point) => point.subtract(corner).divideBy(1000));
    const pixel = devicePixelRatio / Math.hypot(across.x, across.y);
    const fill = (path, name) => Object.assign(pen, { fillStyle: colour(name) }).fill(path);
    const stroke = (path, name, width) => Object.assign(pen, { strokeStyle: colour(name), lineWidth: width * pixel }).stroke(path);
    const isRadio = RADIO_VIEWS.includes(choice.view); // its colours lie underneath
    const patches = isRadio || (!choice.hasOutdoorUsers && choice.panel === null) ? [] : sketch.patches;
    pen.canvas.classList.add(...sketch.marks, ...patches.map((patch) => `mark-${tint(cell, patch)}-ground`));
    pen.save();
    pen.setTransform(across.x, across.y, down.x, down.y, corner.x, corner.y);
    pen.clip(sketch.cell);
    patches.forEach((patch, n) => {
      fill(sketch.squares[n], tint(cell, patch));
      stroke(sketch.squares[n], tint(cell, patch), 1); // closes the seams between rows
    });
    fill(sketch.water, "water");
    stroke(sketch.contours, "contour", 0.6);
    pen.globalAlpha = 0.5;
    fill(sketch.trees, "trees");
    pen.globalAlpha = 1;
    if (!choice.isOnBuildings || (!isRadio && choice.panel === null)) fill(sketch.solid, "building");
    for (const outline of [sketch.solid, sketch.raised]) stroke(outline, "outline", 0.6);
    stroke(sketch.walls, "muted", 1);
    pen.globalAlpha = 0.35; // the ground under a canopy counts
    fill(sketch.raised, "building");
    pen.restore();
  }

  const layer = L.gridLayer({ pane: "ground", tileSize: 512, maxZoom: 22 });
  layer.createTile = ({ x, y, z }, done) => {
    const [map, size, tile] = [layer._map, layer.getTileSize(), document.createElement("canvas")];
    const origin = size.scaleBy(L.point(x, y));
    const bounds = L.latLngBounds(map.unproject(origin, z), map.unproject(origin.add(size), z));
    const near = cells.filter((cell) => cell.sketch && cell.bounds.intersects(bounds));
    tile.width = tile.height = size.x * devicePixelRatio;
    const toPixels = (position) => map.project(position, z).subtract(origin).multiplyBy(devicePixelRatio);
    const draw = (cell) => paint(tile.getContext("2d"), cell, cell.drawing, toPixels);
    const late = near.filter((cell) => !cell.drawing);
    near.filter((cell) => cell.drawing).forEach(draw); // at once, since printing does not wait
    layer.prepare(late).then(() => {
      late.forEach(draw);
      done(null, tile);
    });
    return tile;
  };
  layer.prepare = (some) => Promise.all(some.filter((cell) => cell.sketch).map((cell) => (cell.unpacked ??= unpack(cell))));
  return layer;
}
