// Names on the map: the largest rivers and points first, as far as there is room.

const PIXELS_A_LABEL = 26000;
const NO_NAME = /^(|unnamed|unknown|none|n\/a|-)$/i;

function paintLabels({ pen, camera, atlas, links, marks }, { trace }) {
  const font = getComputedStyle(document.body).fontFamily;
  const taken = marks
    .filter((mark) => mark.radius > 4)
    .map(({ x, y, radius }) => [x - radius, y - radius, x + radius, y + radius]);
  const most = (camera.width * camera.height) / PIXELS_A_LABEL;
  Object.assign(pen, { textBaseline: "middle", strokeStyle: "rgb(255 255 255 / 90%)", lineWidth: 3.5 });

  /** Write to the right of a point or else to its left. Says whether there was room. */
  const write = (name, x, y, gap) => {
    const text = name.length > 32 ? `${name.slice(0, 30)}…` : name;
    const { width } = pen.measureText(text);
    const isFree = (left) =>
      camera.sees(left, y, -8) &&
      camera.sees(left + width, y, -8) &&
      !taken.some((box) => box[0] < left + width && box[2] > left && box[1] < y + 7 && box[3] > y - 7);
    const left = [x + gap, x - gap - width].find(isFree);
    if (left === undefined) return false;
    taken.push([left - 12, y - 12, left + width + 12, y + 12]);
    pen.strokeText(text, left, y);
    pen.fillText(text, left, y);
    return true;
  };

  Object.assign(pen, { font: `11px ${font}`, fillStyle: INKS.site });
  const isSparse = (layer) => marks.filter((mark) => mark.layer === layer).length <= 2 * most;
  const named = new Set(atlas.markLayers.filter((layer) => layer.nodes.some((node) => node >= 0) && isSparse(layer)));
  for (const { layer, index, x, y, radius } of marks.toReversed().sort((a, b) => b.radius - a.radius)) {
    const name = layer.names?.[index] || (atlas.isRiver ? "" : layer.ids[index]);
    if (name && named.has(layer)) write(name, x, y, radius + 4);
  }

  Object.assign(pen, { font: `italic 11.5px ${font}`, fillStyle: INKS.upstream });
  let written = 0;
  for (const [name, ofRiver] of riversInView(atlas, links, trace)) {
    if (written >= most / 2) break;
    const spots = [0.5, 0.3, 0.7].map((share) => ofRiver[Math.floor(share * ofRiver.length)]);
    const place = (index) => camera.toPixels(...atlas.middleOf({ layer: atlas.links, index }));
    if (spots.some((index) => write(name, ...place(index), 7))) written++;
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
