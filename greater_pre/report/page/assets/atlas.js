// The map's features: where they are, and what flows into what. A feature is {layer, index}.

const [UPSTREAM, DOWNSTREAM, CHOSEN] = [1, 2, 3];

/** Line `i` has the points from offsets[i] to offsets[i + 1], and its box from boxes[4 * i]. */
function decodeLines({ x, y, counts }) {
  for (const values of [x, y]) {
    let position = 0;
    values.forEach((move, at) => (values[at] = position += (move >>> 1) ^ -(move & 1)));
  }
  const offsets = new Int32Array(counts.length + 1);
  const boxes = new Float64Array(4 * counts.length);
  counts.forEach((count, line) => {
    offsets[line + 1] = offsets[line] + count;
    let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
    for (let at = offsets[line]; at < offsets[line + 1]; at++) {
      left = Math.min(left, x[at]);
      right = Math.max(right, x[at]);
      top = Math.min(top, y[at]);
      bottom = Math.max(bottom, y[at]);
    }
    boxes.set([left, top, right, bottom], 4 * line);
  });
  return { x, y, offsets, boxes };
}

/** The links at a node are first[node], next[first[node]], and so on until -1. */
function linksByNode(nodes, nodeCount) {
  const first = new Int32Array(nodeCount).fill(-1);
  const next = new Int32Array(nodes.length);
  for (let link = nodes.length - 1; link >= 0; link--) {
    next[link] = first[nodes[link]];
    first[nodes[link]] = link;
  }
  return { first, next };
}

function distanceToSegment(x, y, fromX, fromY, toX, toY) {
  const [across, down] = [toX - fromX, toY - fromY];
  const share = clamp(((x - fromX) * across + (y - fromY) * down) / (across ** 2 + down ** 2 || 1), 0, 1);
  return Math.hypot(fromX + share * across - x, fromY + share * down - y);
}

class Atlas {
  constructor(data) {
    Object.assign(this, data);
    this.lines = decodeLines(data.lines);
    this.boundary = decodeLines(data.boundary);
    for (const [key, layer] of Object.entries(this.layers)) layer.key = key;
    this.themes.forEach((theme, at) => (theme.attributes ??= this.themes[at - 1]?.attributes ?? {}));
    this.links = this.layers.links;
    this.markLayers = Object.values(this.layers).filter((layer) => layer.shape && layer.ids.length);
    this.inflows = linksByNode(this.links.to, this.links.nodeCount);
    this.outflows = linksByNode(this.links.from, this.links.nodeCount);
  }

  /** The feature at a place, which is a layer's key and an ID; null if the map lacks it. */
  find([key, id]) {
    const index = this.layers[key]?.ids.indexOf(id) ?? -1;
    return index < 0 ? null : { layer: this.layers[key], index };
  }

  /** What a feature is, such as "Stretch 7421", and its name if it has one. */
  titles({ layer, index }) {
    const noun = layer.isLake?.[index] ? "lake stretch" : layer.noun;
    const kind = `${noun[0].toUpperCase()}${noun.slice(1)} ${layer.ids[index]}`;
    return layer.names?.[index] ? [layer.names[index], kind] : [kind, ""];
  }

  /** The links that a feature is, or that a finding names. */
  linksOf({ layer, index }) {
    if (layer === this.links) return [index];
    const named = new Set(layer.findings?.[index].stretches);
    return named.size ? this.links.ids.flatMap((id, link) => (named.has(id) ? [link] : [])) : [];
  }

  overlaps(link, [left, top, right, bottom]) {
    const { boxes } = this.lines;
    const at = 4 * link;
    return boxes[at] <= right && boxes[at + 1] <= bottom && boxes[at + 2] >= left && boxes[at + 3] >= top;
  }

  /** The diagonal of a link's box. */
  spanOf(link) {
    const { boxes } = this.lines;
    return Math.hypot(boxes[4 * link + 2] - boxes[4 * link], boxes[4 * link + 3] - boxes[4 * link + 1]);
  }

  boxOf({ layer, index }) {
    if (layer === this.links) return [...this.lines.boxes.subarray(4 * index, 4 * index + 4)];
    return [layer.x[index], layer.y[index], layer.x[index], layer.y[index]];
  }

  /** The middle of a feature as [x, y], and for a link its direction there. NaN if it has no place. */
  middleOf({ layer, index }) {
    if (layer !== this.links) return [layer.x[index], layer.y[index]];
    const { x, y, offsets } = this.lines;
    const [first, last] = [offsets[index], offsets[index + 1] - 1];
    if (last < first) return [NaN, NaN];
    const step = (at) => Math.hypot(x[at + 1] - x[at], y[at + 1] - y[at]);
    let rest = 0;
    for (let at = first; at < last; at++) rest += step(at) / 2;
    for (let at = first; at < last; rest -= step(at++)) {
      if (rest >= step(at)) continue;
      const [across, down, share] = [x[at + 1] - x[at], y[at + 1] - y[at], rest / step(at)];
      return [x[at] + share * across, y[at] + share * down, Math.atan2(down, across)];
    }
    return [x[first], y[first], 0];
  }

  /** Where a point's water enters the network, as [x, y]; null if that is not on the map. */
  entryOf(layer, index) {
    const link = this.outflows.first[layer.nodes[index]] ?? -1;
    const { x, y, offsets } = this.lines;
    return link < 0 || offsets[link] === offsets[link + 1] ? null : [x[offsets[link]], y[offsets[link]]];
  }

  nearestLink(links, x, y, reach) {
    const { x: xs, y: ys, offsets } = this.lines;
    const box = [x - reach, y - reach, x + reach, y + reach];
    let nearest = null;
    for (const link of links) {
      if (!this.overlaps(link, box)) continue;
      for (let at = offsets[link] + 1; at < offsets[link + 1]; at++) {
        const distance = distanceToSegment(x, y, xs[at - 1], ys[at - 1], xs[at], ys[at]);
        if (distance < reach) [nearest, reach] = [{ layer: this.links, index: link }, distance];
      }
    }
    return nearest;
  }

  /** For each link whether it is UPSTREAM, DOWNSTREAM or CHOSEN; for each node whether it is above. */
  trace({ layer, index }) {
    const { from, to } = this.links;
    const isLink = layer === this.links;
    const [top, foot] = isLink ? [from[index], to[index]] : [layer.nodes[index], layer.nodes[index]];
    if (top < 0) return null;
    const roles = new Uint8Array(from.length);
    const isAbove = this.spread(top, this.inflows, from, (link) => (roles[link] = UPSTREAM));
    const isBelow = this.spread(foot, this.outflows, to, (link) => (roles[link] = DOWNSTREAM));
    if (isLink) roles[index] = CHOSEN;
    return { roles, isAbove, isBelow };
  }

  spread(start, { first, next }, farEnd, visit) {
    const isReached = new Uint8Array(first.length);
    isReached[start] = 1;
    for (const pending = [start]; pending.length; ) {
      for (let link = first[pending.pop()]; link >= 0; link = next[link]) {
        visit(link);
        if (!isReached[farEnd[link]]) pending.push(farEnd[link]);
        isReached[farEnd[link]] = 1;
      }
    }
    return isReached;
  }
}
