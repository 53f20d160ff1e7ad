// The floor, the fields, the patterns, the light and the walls.

const BEYOND = "#e9ecf0";
const PATTERN_DEPTH = 0.2; // the opacity of its highest level

function pathOf(camera, rings, [dx, dy] = [0, 0]) {
  const path = new Path2D();
  for (const ring of rings) {
    path.moveTo(camera.screenX(ring[0] + dx), camera.screenY(ring[1] + dy));
    for (let at = 2; at < ring.length; at += 2) {
      path.lineTo(camera.screenX(ring[at] + dx), camera.screenY(ring[at + 1] + dy));
    }
    path.closePath();
  }
  return path;
}

function screenBox(camera, [left, bottom, right, top]) {
  const { zoom } = camera;
  return [camera.screenX(left), camera.screenY(top), (right - left) * zoom, (top - bottom) * zoom];
}

// Leaves the pen clipped to a periodic arena, so that a cell on its edge shows on both sides.
function drawArena(pen, camera, scene, frame) {
  const { colours } = scene;
  pen.fillStyle = scene.floor ? BEYOND : "#fff";
  pen.fillRect(0, 0, camera.width, camera.height);
  const floor = scene.floor && pathOf(camera, scene.floor);
  if (floor) {
    pen.fillStyle = "#fff";
    pen.fill(floor, "evenodd");
  } else {
    drawGrid(pen, camera);
  }
  if (scene.period) {
    pen.beginPath();
    pen.rect(...screenBox(camera, scene.bounds).map(Math.round));
    pen.clip();
  }
  if (frame.pictures.length || scene.patterns.length) {
    pen.save();
    if (floor) pen.clip(floor, "evenodd");
    for (const picture of frame.pictures) drawPicture(pen, camera, picture, colours);
    for (const pattern of scene.patterns) drawPattern(pen, camera, pattern, colours);
    pen.restore();
  }
  pen.fillStyle = BEYOND;
  pen.fill(pathOf(camera, scene.solid), "evenodd");
  drawWalls(pen, camera, scene);
  for (const patch of frame.patches) {
    const path = patchPath(camera, scene, patch);
    pen.fillStyle = colours.light + (patch.lit ? "90" : "20");
    pen.fill(path, "evenodd");
    pen.strokeStyle = "#b8a800";
    pen.lineWidth = 1.5;
    pen.setLineDash([5, 4]);
    pen.stroke(path);
    pen.setLineDash([]);
  }
}

// Without it, nothing would show that a lone cell moves.
function drawGrid(pen, camera) {
  const spacing = roundDown(140 / camera.zoom);
  const [left, bottom, right, top] = camera.bounds();
  pen.fillStyle = "#eef0f3";
  for (let k = Math.ceil(left / spacing); k * spacing < right; k++) {
    pen.fillRect(camera.screenX(k * spacing), 0, 1, camera.height);
  }
  for (let k = Math.ceil(bottom / spacing); k * spacing < top; k++) {
    pen.fillRect(0, camera.screenY(k * spacing), camera.width, 1);
  }
}

function drawWalls(pen, camera, { walls, colours }) {
  pen.beginPath();
  for (let at = 0; at < walls.length; at += 4) {
    if (walls[at] !== walls[at - 2] || walls[at + 1] !== walls[at - 1]) {
      pen.moveTo(camera.screenX(walls[at]), camera.screenY(walls[at + 1]));
    }
    pen.lineTo(camera.screenX(walls[at + 2]), camera.screenY(walls[at + 3]));
  }
  pen.strokeStyle = colours.wall;
  pen.lineWidth = 2;
  pen.lineCap = pen.lineJoin = "round";
  pen.stroke();
  pen.lineCap = "butt";
}

function drawPattern(pen, camera, { outlines, depths, tint }, colours) {
  const inside = pathOf(camera, outlines);
  const outside = new Path2D(inside);
  outside.rect(0, 0, camera.width, camera.height);
  pen.fillStyle = pen.strokeStyle = colours[tint];
  [inside, outside].forEach((path, k) => {
    pen.globalAlpha = PATTERN_DEPTH * depths[k];
    if (depths[k]) pen.fill(path, "evenodd");
  });
  pen.globalAlpha = 1;
  pen.lineWidth = 1.5;
  pen.stroke(inside);
}

const pictureCanvas = document.createElement("canvas");

function drawPicture(pen, camera, { levels, columns, bounds, tint }, colours) {
  const rows = levels.length / columns;
  const image = new ImageData(columns, rows);
  const pixels = new Uint32Array(image.data.buffer);
  const ink = packed(colours[tint]);
  for (let row = 0; row < rows; row++) {
    const from = (rows - 1 - row) * columns; // levels run from the bottom up
    for (let column = 0; column < columns; column++) {
      pixels[row * columns + column] = ink | ((0.6 * levels[from + column]) << 24);
    }
  }
  [pictureCanvas.width, pictureCanvas.height] = [columns, rows];
  pictureCanvas.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(pictureCanvas, ...screenBox(camera, bounds));
}

function patchPath(camera, { period }, patch) {
  if (!period) return pathOf(camera, patch.outlines);
  const path = new Path2D();
  const laps = period.map((side, axis) => Math.floor(patch.outlines[0][axis] / side));
  for (const i of [-1, 0, 1]) {
    for (const j of [-1, 0, 1]) {
      const shift = [(i - laps[0]) * period[0], (j - laps[1]) * period[1]];
      path.addPath(pathOf(camera, patch.outlines, shift));
    }
  }
  return path;
}
