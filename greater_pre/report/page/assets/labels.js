// Names on the map: the largest rivers and points first, each where it hides the least.

const PIXELS_A_LABEL = 26000;
const INK_CELL = 5; // pixels
const NO_NAME = /^(|unnamed|unknown|none|n\/a|-)$/i;

/** A function that says how much a box would hide of the lines. Large and alarming ones count most. */
function inkMeter({ camera, atlas, links }, { theme }) {
  const columns = Math.ceil(camera.width / INK_CELL) + 1;
  const ink = new Uint8Array(columns * (Math.ceil(camera.height / INK_CELL) + 1));
  const cell = (across, down) => Math.floor(down / INK_CELL) * columns + Math.floor(across / INK_CELL);
  const { x, y, offsets } = atlas.lines;
  for (const link of links.slice(0, 2000)) {
    const weight = atlas.links.widths[link] + 8 * (theme?.classes.links?.[link] ?? 0);
    for (let at = offsets[link] + 1; at < offsets[link + 1]; at++) {
      const [from, to] = [at - 1, at].map((end) => camera.toPixels(x[end], y[end]));
      const steps = clamp(Math.ceil(Math.hypot(to[0] - from[0], to[1] - from[1]) / INK_CELL), 1, 300);
      for (let step = 0; step < steps; step++) {
        const across = from[0] + ((to[0] - from[0]) * step) / steps;
        const down = from[1] + ((to[1] - from[1]) * step) / steps;
        if (camera.sees(across, down)) ink[cell(across, down)] ||= weight;
      }
    }
  }
  return ([left, top, right, bottom]) => {
    let sum = 0;
    for (let down = top; down <= bottom; down += INK_CELL) {
      for (let across = left; across <= right; across += INK_CELL) sum += ink[cell(across, down)];
    }
    return sum;
  };
}

/** A function that writes a name beside one of some spots ([x, y, gap]), and says if there was room. */
function labelWriter(painter, look) {
  const { pen, camera, marks } = painter;
  const hidden = inkMeter(painter, look);
  const taken = marks
    .filter((mark) => mark.radius > 4)
    .map(({ x, y, radius }) => [x - radius, y - radius, x + radius, y + radius]);
  const isFree = ([left, top, right, bottom]) =>
    camera.sees(left, top, -4) &&
    camera.sees(right, bottom, -4) &&
    !taken.some((box) => box[0] < right && box[2] > left && box[1] < bottom && box[3] > top);
  Object.assign(pen, { textBaseline: "middle", strokeStyle: "rgb(255 255 255 / 85%)", lineWidth: 3 });

  return (name, spots) => {
    const text = name.length > 32 ? `${name.slice(0, 30)}…` : name;
    const { width } = pen.measureText(text);
    const around = ([x, y, gap]) => [
      [x + gap, y],
      [x - gap - width, y],
      ...[-gap - 6, gap + 6].flatMap((shift) => [0.5, 0, 1].map((share) => [x - share * width, y + shift])),
    ];
    const boxes = spots.flatMap(around).map(([x, y]) => [x, y - 6, x + width, y + 6]).filter(isFree);
    if (!boxes.length) return false;
    const costs = boxes.map(hidden);
    const [left, top, right, bottom] = boxes[costs.indexOf(Math.min(...costs))];
    taken.push([left - 10, top - 5, right + 10, bottom + 5]);
    pen.strokeText(text, left, top + 6);
    pen.fillText(text, left, top + 6);
    return true;
  };
}

function paintLabels(painter, look) {
  const { pen, camera, atlas, links, marks } = painter;
  const font = getComputedStyle(document.body).fontFamily;
  const most = (camera.width * camera.height) / PIXELS_A_LABEL;
  const write = labelWriter(painter, look);

  Object.assign(pen, { font: `11px ${font}`, fillStyle: INKS.site });
  const named = new Set([""]); // a node may be an outlet and a release too
  for (const layer of atlas.markLayers.filter((each) => !each.findings).reverse()) {
    const inView = marks.filter((mark) => mark.layer === layer);
    // Of a crowd, only the largest are named, and only where size tells them apart.
    const largest = layer.shape === "circle" ? inView.slice(0, Math.ceil(most / 2)) : [];
    for (const { index, x, y, radius } of inView.length <= (largest.length ? most : 2 * most) ? inView : largest) {
      const name = layer.names?.[index] || (atlas.isRiver && layer.shape !== "square" ? "" : layer.ids[index]);
      if (!named.has(name) && write(name, [[x, y, radius + 3]])) named.add(name);
    }
  }

  Object.assign(pen, { font: `italic 11.5px ${font}`, fillStyle: INKS.upstream });
  const spot = (index) => [...camera.toPixels(...atlas.middleOf({ layer: atlas.links, index })), 5];
  let written = 0;
  for (const [name, ofRiver] of riversInView(atlas, links, look.trace)) {
    if (written >= most / 2) break;
    const spots = [0.5, 0.3, 0.7].map((share) => spot(ofRiver[Math.floor(share * ofRiver.length)]));
    if (write(name, spots)) written++;
  }
}

/** The links of each of the largest named rivers. */
function riversInView(atlas, links, trace) {
  const rivers = new Map();
  for (const link of atlas.links.names ? links : []) {
    const name = atlas.links.names[link];
    if (trace && !trace.roles[link]) continue;
    if (rivers.has(name)) rivers.get(name).push(link);
    else if (rivers.size < 60 && !NO_NAME.test(name)) rivers.set(name, [link]);
  }
  return rivers;
}
