// What is said about a feature: briefly on pointing, and in full once it is chosen.

function featureSummary(atlas, { layer, index }, theme) {
  if (layer.findings) return findingSummary(layer.findings[index]);
  const [title, kind] = atlas.titles({ layer, index });
  const pairs = [...(theme?.attributes[layer.key] ?? []), ...layer.attributes]
    .filter(({ values }) => !isMissing(values[index]))
    .map(({ label, values, unit }) => [label, formatValue(values[index], unit)]);
  return [el("h2", {}, title), el("p", { class: "muted" }, kind), pairList(pairs)];
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : noun.endsWith("ch") ? "es" : "s"}`;
}

function traceSummary(atlas, { roles, isAbove }) {
  const links = (role) => counted(roles.reduce((sum, each) => sum + (each === role), 0), atlas.links.noun);
  const sites = atlas.layers.sites?.nodes.filter((node) => isAbove[node]).length;
  const where = atlas.isThinned ? " on the map" : "";
  return pairList([
    [`Upstream${where}`, [links(UPSTREAM), sites > 0 && [el("br"), counted(sites, "discharge")]]],
    [`Downstream${where}`, links(DOWNSTREAM)],
  ]);
}

/** The largest shares of a stretch's concentration, where the result has them. */
function causesOf(map, { layer, index }) {
  const { causes } = map.atlas;
  if (!causes || layer !== map.atlas.links) return null;
  const bars = [];
  for (let at = causes.links.indexOf(index); at >= 0 && causes.links[at] === index; at++) {
    bars.push({ ...causes.sources[causes.of[at]], value: causes.shares[at] });
  }
  return bars.length > 0 && [el("h3", {}, "Where it comes from"), barList({ bars, unit: "%", whole: 1 }, map)];
}

function featureDetails(map, feature) {
  const { atlas, look } = map;
  const isPlaced = !Number.isNaN(atlas.middleOf(feature)[0]);
  return [
    el("button", { class: "close", "aria-label": "Close", onclick: () => map.choose(null) }, "×"),
    featureSummary(atlas, feature, look.theme),
    !isPlaced && el("p", { class: "muted" }, "Its coordinates are missing or off the map."),
    look.trace && traceSummary(atlas, look.trace),
    causesOf(map, feature),
  ];
}
