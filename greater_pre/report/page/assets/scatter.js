// Predicted against measured, on logarithmic axes of one range.

const SCATTER_BANDS = [[10, "#f1f4f6"], [2, "#dde5ea"]];

/** `points` has measured, predicted, sides (-1 below a limit, 0, 1), groups (into `names`) and sites. */
function scatterChart({ points, names, unit }, map) {
  const tip = el("div", { class: "tip", hidden: true });
  const picture = svg("svg", { role: "img", "aria-label": "Predicted by measured concentration" });
  const frame = el("div", { class: "chart scatter" }, picture, tip);
  const { measured, predicted, sides, groups, sites, notes } = points;
  const colourOf = (group) => SERIES_COLOURS[group % SERIES_COLOURS.length];
  let only = -1;

  const draw = () => {
    const { clientWidth: width, clientHeight: height } = frame;
    const rows = [...measured.keys()].filter((row) => only < 0 || groups[row] === only);
    const values = rows.flatMap((row) => [measured[row], predicted[row]]).filter((value) => value > 0);
    if (!width || !values.length) return;
    const high = 2 * values.reduce((a, b) => Math.max(a, b));
    const low = Math.max(values.reduce((a, b) => Math.min(a, b)) / 3, high / 1e7);
    const ticks = logTicks(low, high, 6);
    const left = 14 + 7 * Math.max(...ticks.map(([, label]) => label.length));
    const [right, top, bottom] = [width - CHART_MARGIN.right, CHART_MARGIN.top, height - CHART_MARGIN.bottom];
    const share = (value) => Math.log(clamp(value, low, high) / low) / Math.log(high / low);
    const toX = (value) => left + share(value) * (right - left);
    const toY = (value) => bottom - share(value) * (bottom - top);
    const band = ([factor, colour]) => {
      const corners = [[0, 0], [0, low * factor], [high / factor, high], [high, high], [high, high / factor], [low * factor, 0]];
      return svg("polygon", { fill: colour, points: corners.map(([x, y]) => `${toX(x)},${toY(y)}`).join(" ") });
    };
    const dot = (row) => {
      const [x, y] = [toX(measured[row]), toY(predicted[row])];
      const pairs = [
        ["Measured", `${["< ", "", "> "][sides[row] + 1]}${formatValue(measured[row], unit)}`],
        ["Predicted", formatValue(predicted[row], unit)],
      ];
      const about = [el("strong", {}, sites[row]), el("p", {}, `${names[groups[row]]} ${notes[row]}`), pairList(pairs)];
      const feature = () => map?.atlas.find(["samples", sites[row]]);
      return sampleMark(x, y, sides[row], colourOf(groups[row]), "across", {
        onpointerenter: () => showTip(tip, x, y, about),
        onpointerleave: () => (tip.hidden = true),
        onclick: () => feature() && map.goTo(feature()),
      });
    };
    setChildren(
      picture,
      SCATTER_BANDS.map(band),
      svg("path", { class: "base", fill: "none", d: `M${left} ${top}V${bottom}H${right}M${left} ${bottom}L${right} ${top}` }),
      ticks.map(([value, label]) => [
        svg("text", { class: "end", x: left - 7, y: toY(value) + 4 }, label),
        svg("text", { class: "middle", x: toX(value), y: bottom + 18 }, label),
        svg("path", { class: "base", d: `M${left} ${toY(value)}h-4M${toX(value)} ${bottom}v4` }),
      ]),
      svg("text", { class: "axis", x: 0, y: 12 }, `Predicted (${unit})`),
      svg("text", { class: "axis middle", x: (left + right) / 2, y: height - 4 }, `Measured (${unit})`),
      rows.map(dot),
    );
  };
  new ResizeObserver(draw).observe(frame);
  const choose = (at) => {
    only = at - 1;
    draw();
  };
  const hasKey = names.length > 1 && names.length <= SERIES_COLOURS.length;
  const key = hasKey && names.map((name, group) => el("span", {}, swatch(colourOf(group)), name));
  return {
    body: [frame, el("div", { class: "chart-key" }, key)],
    control: names.length > 1 && chooser("Substance", ["All substances", ...names], choose),
  };
}
