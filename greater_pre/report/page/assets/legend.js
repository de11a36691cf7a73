// The legend and the scale bar.

function legendRow(symbol, label) {
  return el("li", {}, el("span", { class: "symbol" }, symbol), label);
}

function legendGroup(heading, ...rows) {
  const items = rows.flat().filter(Boolean);
  return items.length > 0 && el("div", {}, heading && el("h3", {}, heading), el("ul", {}, items));
}

function markSymbol(name) {
  const { outline, fill: inside, edge } = SHAPES[name];
  const canvas = el("canvas", { width: 32, height: 32 });
  const pen = canvas.getContext("2d");
  outline(pen, 16, 16, name === "dot" ? 6 : 10);
  Object.assign(pen, { fillStyle: inside, strokeStyle: edge, lineWidth: 2.5 });
  pen.fill();
  pen.stroke();
  return canvas;
}

function themeLegend({ key, classes }) {
  const hasGaps = Object.values(classes).some((ranks) => ranks.includes(0));
  const rows = key.labels.map((label, rank) => {
    const row = legendRow(swatch(key.colours[rank]), label);
    row.classList.toggle("above-limit", rank === key.firstAlarming);
    return (rank > 0 || hasGaps) && row;
  });
  return legendGroup(key.heading, rows.reverse());
}

/** `toggle(key, isShown)` is called when a layer of points is switched on or off. */
function legendOf(atlas, { theme, trace, hidden }, toggle) {
  const ink = (width) => (theme ? INKS.boundary : plainInk(atlas, width));
  const flows = atlas.links.widthKey.map(({ flow, width }) =>
    legendRow(swatch(ink(width), "line", { height: `calc(${width / 5}px * var(--growth))` }), formatNumber(flow)),
  );
  const layers = atlas.markLayers.map(({ key, shape, noun }) => {
    const onchange = (event) => toggle(key, event.target.checked);
    const box = el("input", { type: "checkbox", checked: !hidden.has(key), onchange });
    return el("li", {}, el("label", {}, el("span", { class: "symbol" }, markSymbol(shape)), noun, box));
  });
  const band = (colour) => swatch(colour, "line", { height: "9px" });
  const hasLakes = atlas.links.isLake.includes(1);
  return [
    theme && themeLegend(theme),
    legendGroup("Mean flow, m³/s", flows.reverse()),
    legendGroup(
      "",
      hasLakes && legendRow(band(theme ? INKS.paleLake : INKS.lake), "lake"),
      atlas.boundary.x.length > 2 && legendRow(swatch(INKS.paper, "area"), "boundary"),
      layers,
      trace && legendRow(theme ? band(INKS.upperBand) : swatch(INKS.upstream), "upstream"),
      trace && legendRow(theme ? band(INKS.band) : swatch(INKS.downstream), "downstream"),
    ),
  ];
}

/** A bar of a round length, true at the middle of the view. */
function drawScaleBar(bar, scale, camera) {
  const above = lastAtOrBelow(scale.y, camera.y);
  const below = Math.min(above + 1, scale.y.length - 1);
  const share = clamp((camera.y - scale.y[above]) / (scale.y[below] - scale.y[above] || 1), 0, 1);
  const metresAPixel = (scale.metres[above] * (1 - share) + scale.metres[below] * share) / camera.zoom;
  const metres = roundDown(130 * metresAPixel);
  bar.style.width = `${metres / metresAPixel}px`;
  bar.textContent = metres >= 1000 ? formatValue(metres / 1000, "km") : formatValue(metres, "m");
}
