// Draws the map on a canvas.

const INKS = {
  paper: "#ffffff",
  outside: "#eef1f3",
  boundary: "#a3aeb7",
  pipe: "#5d7385",
  lake: "#bfe0f3",
  paleLake: "#e0edf5",
  faded: "#d3dbe1",
  upstream: "#1763a6",
  downstream: "#e07b00",
  upperBand: "#e7dcf7",
  band: "#fdeaa8",
  chosen: "#17242f",
  site: "#3b4854",
  error: "#b3182b",
  warning: "#e89a00",
  note: "#8794a0",
};
const LAKE_WIDTH = 8;
// Where lines would cover more of the view than this, the smallest wait for a closer look.
const MOST_COVER = 0.2;
const MOST_DRAWN = 50000;

const polygon = (...corners) => (pen, x, y, radius) => {
  for (const [across, down] of corners) pen.lineTo(x + across * radius, y + down * radius);
  pen.closePath();
};
const disc = (pen, x, y, radius) => pen.arc(x, y, radius, 0, 2 * Math.PI);
const diamond = polygon([0, -1.25], [1.25, 0], [0, 1.25], [-1.25, 0]);
const square = polygon([-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]);
const triangle = polygon([0, -1.25], [1.2, 0.9], [-1.2, 0.9]);
const arrowhead = polygon([1, 0], [-0.8, 0.8], [-0.35, 0], [-0.8, -0.8]);

// `room` is the side, in pixels, of the square in which only the largest point is drawn.
const SHAPES = {
  circle: { outline: disc, fill: INKS.paper, edge: INKS.site, least: 1.6, most: 7, room: 9 },
  dot: { outline: disc, fill: INKS.pipe, edge: INKS.paper, least: 2.4, most: 2.4, room: 3, minor: true },
  square: { outline: square, fill: INKS.paper, edge: INKS.chosen, least: 5, most: 5, room: 8 },
  diamond: { outline: diamond, fill: INKS.chosen, edge: INKS.paper, least: 6.5, most: 6.5, room: 10 },
  error: { outline: triangle, fill: INKS.error, edge: INKS.paper, least: 7, most: 7, room: 8 },
  warning: { outline: triangle, fill: INKS.warning, edge: INKS.paper, least: 5.5, most: 5.5, room: 12 },
  note: { outline: triangle, fill: INKS.note, edge: INKS.paper, least: 4.5, most: 4.5, room: 12 },
};

/** In a crowded view the small rivers are paler, so that the large ones stand out. */
function plainInk(atlas, width, crowd = 0) {
  if (!atlas.isRiver) return INKS.pipe;
  const depth = clamp((width - 4) / 6 + 0.55 * clamp(1 - crowd / 4000, 0, 1), 0, 1);
  return `hsl(207 ${62 + 6 * depth}% ${75 - 31 * depth}%)`;
}

class Painter {
  constructor(canvas, atlas, camera) {
    Object.assign(this, { canvas, atlas, camera, pen: canvas.getContext("2d"), links: [], marks: [] });
  }

  clear() {
    const { canvas, camera, pen } = this;
    const ratio = Math.min(window.devicePixelRatio, 2);
    canvas.width = Math.round(camera.width * ratio);
    canvas.height = Math.round(camera.height * ratio);
    pen.scale(ratio, ratio);
    pen.lineCap = pen.lineJoin = "round";
    // Lines and points grow a little as the view closes in.
    const closeness = Math.log2(camera.zoom / camera.homeZoom);
    const room = Math.sqrt((camera.width * camera.height) / Math.min(this.atlas.links.ids.length, 12000));
    this.growth = clamp(0.55 + room / 34, 0.7, 1.25) + clamp(0.13 * closeness, -0.2, 0.6);
  }

  /** `look` holds the theme, the trace, the chosen feature and the keys of the hidden layers. */
  paint(look) {
    this.clear();
    this.links = this.linksInView(look);
    this.paintBoundary();
    this.paintLinks(look);
    this.paintArrows(look);
    look.theme?.paintOver?.(this);
    const layers = this.atlas.markLayers.filter((layer) => !look.hidden.has(layer.key));
    this.marks = layers.flatMap((layer) => this.paintMarks(layer, look));
    paintLabels(this, look);
    if (look.chosen && look.chosen.layer !== this.atlas.links) this.emphasise(look.chosen);
  }

  linksInView({ theme, trace }) {
    const { atlas, camera } = this;
    const { box, zoom } = camera;
    const [classes, alarming] = [theme?.classes.links, theme?.key.firstAlarming ?? Infinity];
    const links = [];
    let room = MOST_COVER * camera.width * camera.height;
    for (let link = 0; link < atlas.links.ids.length; link++) {
      const hasRoom = links.length < MOST_DRAWN && (room > 0 || links.length < 10000);
      const isDue = hasRoom || classes?.[link] >= alarming || trace?.roles[link] >= DOWNSTREAM;
      if (!isDue || !atlas.overlaps(link, box)) continue;
      links.push(link);
      room -= atlas.spanOf(link) * zoom;
    }
    return links;
  }

  addLine({ x, y, offsets }, line) {
    const { pen, camera } = this;
    const { zoom } = camera;
    const [left, top] = camera.toPixels(0, 0);
    const [first, last] = [offsets[line], offsets[line + 1] - 1];
    let [penX, penY] = [x[first] * zoom + left, y[first] * zoom + top];
    pen.moveTo(penX, penY);
    for (let at = first + 1; at <= last; at++) {
      const across = x[at] * zoom + left;
      const down = y[at] * zoom + top;
      if (at === last || Math.abs(across - penX) + Math.abs(down - penY) > 1.5) {
        pen.lineTo((penX = across), (penY = down));
      }
    }
  }

  strokeLinks(links, colour, width) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    // Browsers draw many short paths faster than one long one.
    for (let start = 0; start < links.length; start += 64) {
      pen.beginPath();
      for (const link of links.slice(start, start + 64)) this.addLine(this.atlas.lines, link);
      pen.stroke();
    }
  }

  paintBoundary() {
    const { pen, camera } = this;
    const hasBoundary = this.atlas.boundary.x.length > 2;
    pen.fillStyle = hasBoundary ? INKS.outside : INKS.paper;
    pen.fillRect(0, 0, camera.width + 1, camera.height + 1);
    if (!hasBoundary) return;
    pen.beginPath();
    const { boundary } = this.atlas;
    for (let ring = 0; ring + 1 < boundary.offsets.length; ring++) this.addLine(boundary, ring);
    Object.assign(pen, { fillStyle: INKS.paper, strokeStyle: INKS.boundary, lineWidth: 1 });
    pen.fill();
    pen.stroke();
  }

  widthOf(link) {
    return (this.atlas.links.widths[link] / 5) * this.growth;
  }

  /** A link's colour, its extra width, and its level: higher ones are drawn on top. */
  styleOf(link, { theme, trace }) {
    const role = trace?.roles[link];
    const rank = theme?.classes.links?.[link];
    if (rank !== undefined) {
      const extra = rank >= (theme.key.firstAlarming ?? Infinity) ? 1.1 : rank > 1 ? 0.5 : 0;
      return [theme.key.colours[rank], extra, 1 + rank];
    }
    if (trace && !role) return [INKS.faded, 0, 0];
    if (role === UPSTREAM) return [INKS.upstream, 0.2, 1];
    if (role === DOWNSTREAM) return [INKS.downstream, 1, 2];
    if (role === CHOSEN) return [INKS.chosen, 0, 3];
    return [plainInk(this.atlas, this.atlas.links.widths[link], this.links.length), 0, 1];
  }

  paintLinks(look) {
    const { atlas, links } = this;
    const lakes = links.filter((link) => atlas.links.isLake[link]);
    if (look.theme && look.trace) {
      // The colours are the result's, so upstream and downstream are bands beneath them.
      const having = (role) => links.filter((link) => look.trace.roles[link] === role);
      this.strokeLinks(having(UPSTREAM), INKS.upperBand, 8 * this.growth);
      this.strokeLinks(having(DOWNSTREAM), INKS.band, 7 + 6 * this.growth);
    }
    this.strokeLinks(lakes, look.theme || look.trace ? INKS.paleLake : INKS.lake, LAKE_WIDTH * this.growth);
    const batches = new Map();
    for (const link of links) {
      const [colour, extra, level] = this.styleOf(link, look);
      const order = 256 * level + atlas.links.widths[link];
      if (!batches.has(order)) batches.set(order, [[], colour, this.widthOf(link) + extra]);
      batches.get(order)[0].push(link);
    }
    for (const order of [...batches.keys()].sort((a, b) => a - b)) this.strokeLinks(...batches.get(order));
    for (const index of look.chosen ? atlas.linksOf(look.chosen) : []) {
      this.emphasise({ layer: atlas.links, index }, look.theme ? this.styleOf(index, look)[0] : INKS.band);
    }
  }

  /** The direction of flow, on links that are long enough on screen. */
  paintArrows(look) {
    const { atlas, camera, pen } = this;
    if (camera.zoom < 2 * camera.homeZoom && atlas.links.ids.length > 100) return;
    const outlined = look.chosen ? atlas.linksOf(look.chosen) : [];
    for (const index of this.links.length < 1500 ? this.links : []) {
      if (atlas.spanOf(index) * camera.zoom < (this.links.length > 400 ? 80 : 48)) continue;
      const [x, y, direction] = atlas.middleOf({ layer: atlas.links, index });
      pen.save();
      pen.translate(...camera.toPixels(x, y));
      pen.rotate(direction);
      pen.beginPath();
      arrowhead(pen, 0, 0, (outlined.includes(index) ? 8 : 4) + this.widthOf(index));
      pen.fillStyle = outlined.includes(index) ? INKS.chosen : this.styleOf(index, look)[0];
      pen.fill();
      pen.restore();
    }
  }

  radiusOf(layer, index) {
    const { least, most } = SHAPES[layer.shape];
    if (least === most) return least;
    const range = (most - least) * clamp(Math.sqrt(1000 / layer.ids.length), 0.25, 1);
    return (least + range * layer.sizes[index]) * 1.15 * this.growth;
  }

  /** The points in view, less those that a larger one would cover. */
  marksInView(layer) {
    const { room } = SHAPES[layer.shape];
    const side = room * clamp(Math.sqrt(layer.ids.length / 1000), 1, 3);
    const taken = new Set();
    const marks = [];
    for (let index = 0; index < layer.ids.length; index++) {
      const [x, y] = this.camera.toPixels(layer.x[index], layer.y[index]);
      const cell = Math.floor(x / side) * 4096 + Math.floor(y / side);
      if (!this.camera.sees(x, y, 10) || taken.has(cell)) continue;
      taken.add(cell);
      marks.push({ layer, index, x, y, radius: this.radiusOf(layer, index) });
    }
    return marks;
  }

  paintMarks(layer, { theme, trace }) {
    const { pen } = this;
    const shape = SHAPES[layer.shape];
    const classes = theme?.classes[layer.key];
    if (shape.minor && this.links.length > 350) return [];
    const marks = this.marksInView(layer);
    for (const { index, x, y, radius } of marks) {
      const node = layer.nodes[index];
      pen.globalAlpha = trace && node >= 0 && !trace.isAbove[node] && !trace.isBelow[node] ? 0.25 : 1;
      if (layer.key === "sites") this.paintConnection(layer, index, x, y);
      pen.beginPath();
      shape.outline(pen, x, y, radius + (shape.minor && classes ? 1.6 : 0));
      pen.fillStyle = classes ? theme.key.colours[classes[index]] : shape.fill;
      Object.assign(pen, { strokeStyle: shape.edge, lineWidth: radius < 3 ? 0.9 : 1.3 });
      pen.fill();
      pen.stroke();
    }
    pen.globalAlpha = 1;
    return marks;
  }

  paintConnection(layer, index, x, y) {
    const entry = this.atlas.entryOf(layer, index);
    if (!entry) return;
    const { pen } = this;
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(...this.camera.toPixels(...entry));
    Object.assign(pen, { strokeStyle: INKS.site, lineWidth: 0.6 * this.growth });
    pen.stroke();
  }

  /** Outline a link, or ring a point. */
  emphasise({ layer, index }, colour = INKS.paper) {
    const { pen } = this;
    if (layer === this.atlas.links) {
      this.strokeLinks([index], INKS.chosen, this.widthOf(index) + 4.5);
      this.strokeLinks([index], colour, this.widthOf(index) + 1.5);
      return;
    }
    pen.beginPath();
    disc(pen, ...this.camera.toPixels(layer.x[index], layer.y[index]), this.radiusOf(layer, index) + 6);
    Object.assign(pen, { strokeStyle: INKS.chosen, lineWidth: 2 });
    pen.stroke();
  }

  /** The feature that was last drawn nearest to a pixel. Points come before lines. */
  featureAt(across, down, reach) {
    let [nearest, least] = [null, reach / 3];
    for (const mark of this.marks) {
      const gap = Math.max(Math.hypot(mark.x - across, mark.y - down) - mark.radius, 0);
      if (gap <= least) [nearest, least] = [mark, gap];
    }
    const { atlas, camera, links } = this;
    return nearest ?? atlas.nearestLink(links, ...camera.toSteps(across, down), reach / camera.zoom);
  }
}
