"use strict";
// Line charts in SVG. Pointing reads the values; dragging zooms in.

// Okabe and Ito's colours, which stay apart for colour-blind readers.
const SERIES_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#333333"];
const CHART_MARGIN = { top: 26, right: 14, bottom: 42 };

/**
 * Draw into `container`, in place of any earlier chart there.
 *
 * Options: x (rising), series ([{name, y}], NaN for a gap), xLabel, yLabel, unit, xUnit, limit,
 * limitLabel, steps (a value holds until the next x), xTicks ([[x, label]]), notes (a text an x),
 * caption, logRange ([low, high], for a log scale), keepsLimit (however far above the curves),
 * points ({x, y, sides, names} of samples), events ([[x, name]], the most important first).
 */
function lineChart(container, options) {
  container.chart ??= new LineChart(container);
  container.chart.show(options);
}

function axisTicks(low, high, most) {
  const step = roundDown((2.4 * (high - low)) / most);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  const values = Array.from({ length: count }, (_, at) => (first + at) * step);
  return values.map((value) => [value, formatNumber(value, 7)]);
}

function logTicks(low, high, most) {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const digits = 3 * Math.log10(high / low) <= most ? [1, 2, 5] : [1];
  const values = Array.from({ length: last - first + 1 }, (_, at) => digits.map((digit) => digit * 10 ** (first + at)));
  const within = values.flat().filter((value) => value >= low && value <= high);
  const shown = within.filter((_, at) => at % Math.ceil(within.length / (most + 1)) === 0);
  return shown.map((value) => [value, formatNumber(value)]);
}

/** A dot for a result. At a limit it is an open arrow, to the side on which the true value lies. */
function sampleMark(x, y, side, colour, axis, attributes) {
  const common = { class: "sample", ...attributes };
  if (!side) return svg("circle", { ...common, cx: x, cy: y, r: 4, fill: colour, stroke: "white" });
  const turn = (axis === "across" ? 0 : -90) + (side < 0 ? 180 : 0);
  const transform = `translate(${x} ${y}) rotate(${turn})`;
  return svg("path", { ...common, d: "M4.5 0L-3 4V-4Z", transform, fill: "transparent", stroke: colour });
}

/** The last position at which the rising `values` are not above `value`, or else 0. */
function lastAtOrBelow(values, value) {
  let [low, high] = [0, values.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (values[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

class LineChart {
  constructor(container) {
    this.tip = el("div", { class: "tip", hidden: true });
    this.picture = svg("svg", {
      role: "img",
      onpointerdown: (event) => this.press(event),
      onpointermove: (event) => this.point(event),
      onpointerup: (event) => this.release(event),
      onpointercancel: () => this.leave(),
      onpointerleave: (event) => event.pointerType === "mouse" && this.leave(),
    });
    this.reset = el("button", { class: "chart-reset", onclick: () => this.zoom(null) }, "Show all");
    this.frame = el("div", { class: "chart" }, this.picture, this.reset, this.tip);
    this.key = el("div", { class: "chart-key" });
    this.caption = el("p", { class: "muted" });
    container.replaceChildren(this.frame, this.key, this.caption);
    new ResizeObserver(() => this.draw()).observe(this.frame);
  }

  show(options) {
    const { x, steps } = (this.options = options);
    const last = x.length - 1;
    this.end = last < 1 ? (x[0] ?? 0) + 1 : x[last] + (steps ? x[last] - x[last - 1] : 0);
    this.series = options.series.map((series, at) => ({
      colour: SERIES_COLOURS[at % SERIES_COLOURS.length],
      isShown: true,
      ...series,
    }));
    const toggles = this.series.length > 1 ? this.series.map((series) => this.toggle(series)) : [];
    this.key.replaceChildren(...toggles);
    this.caption.textContent = options.caption ?? "";
    this.picture.setAttribute("aria-label", `${options.yLabel} by ${options.xLabel}`);
    this.zoom(null);
  }

  toggle(series) {
    const onclick = (event) => {
      series.isShown = !series.isShown;
      event.currentTarget.setAttribute("aria-pressed", series.isShown);
      this.draw();
    };
    return el("button", { "aria-pressed": "true", onclick }, swatch(series.colour), series.name);
  }

  zoom(range) {
    const start = this.options.x[0] ?? 0;
    this.range = range ?? [start, this.end > start ? this.end : start + 1];
    this.reset.hidden = !range;
    this.leave();
    this.draw();
  }

  get shown() {
    return this.series.filter((series) => series.isShown);
  }

  /** The values to span. A limit far above them is left out, or they would lie flat. */
  valueRange(first, last) {
    let [low, high] = [0, 0];
    for (const { y } of this.shown) {
      for (let at = first; at <= last; at++) {
        if (y[at] > high) high = y[at];
        if (y[at] < low) low = y[at];
      }
    }
    const limit = this.options.limit ?? 0;
    for (const value of this.options.points?.y ?? []) high = Math.max(high, value);
    if (this.options.keepsLimit || limit <= 5 * high || high === 0) high = Math.max(high, limit);
    return [low, high > low ? high + 0.06 * (high - low) : 1];
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.frame;
    if (!width) return;
    const { x, xLabel, yLabel, unit } = this.options;
    const [start, end] = this.range;
    const [first, last] = [lastAtOrBelow(x, start), Math.min(lastAtOrBelow(x, end) + 1, x.length - 1)];
    const { logRange, events = [] } = this.options;
    const [low, high] = logRange ? [logRange[0] / 1.5, logRange[1] * 2] : this.valueRange(first, last);
    const yTicks = (logRange ? logTicks : axisTicks)(low, high, height / 42);
    const left = 14 + 7 * Math.max(...yTicks.map(([, label]) => label.length));
    const [right, top, bottom] = [width - CHART_MARGIN.right, CHART_MARGIN.top + (events.length ? 16 : 0), height - CHART_MARGIN.bottom];
    this.box = { left, right, top, bottom };
    this.toX = (value) => left + ((value - start) / (end - start)) * (right - left);
    const scaled = logRange ? (value) => Math.log(Math.max(value, low)) : (value) => value;
    this.toY = (value) => bottom - ((scaled(value) - scaled(low)) / (scaled(high) - scaled(low))) * (bottom - top);
    this.cursor = svg("rect", { class: "cursor", y: top, height: bottom - top, width: 0 });

    const area = { x: left, y: 0, width: Math.max(right - left, 0), height: bottom + 2 };
    const curves = this.shown.map(({ y, colour }) =>
      svg("path", { class: "curve", stroke: colour, d: this.path(y, first, last) }),
    );
    setChildren(
      this.picture,
      this.grid(yTicks),
      svg("text", { class: "axis", x: 0, y: 12 }, unit ? `${yLabel} (${unit}${logRange ? ", log scale" : ""})` : yLabel),
      svg("text", { class: "axis middle", x: (left + right) / 2, y: height - 4 }, xLabel),
      svg("svg", { ...area, viewBox: Object.values(area).join(" ") }, curves),
      this.eventLines(events),
      this.limitLine(high),
      this.samples(),
      this.cursor,
    );
  }

  grid(yTicks) {
    const { left, right, bottom } = this.box;
    const [start, end] = this.range;
    const given = this.options.xTicks?.filter(([value]) => value >= start && value <= end) ?? [];
    const every = Math.ceil((given.length * 40) / (right - left));
    const xTicks =
      given.length > 1
        ? given.filter((_, at) => at % every === 0)
        : axisTicks(start, end, Math.max((right - left) / 60, 3));
    return [
      yTicks.map(([value, label]) => {
        const y = Math.round(this.toY(value)) + 0.5;
        return [
          svg("line", { class: value ? "grid" : "base", x1: left, x2: right, y1: y, y2: y }),
          svg("text", { class: "end", x: left - 7, y: y + 4 }, label),
        ];
      }),
      xTicks.map(([value, label]) => {
        const x = Math.round(this.toX(value)) + 0.5;
        return [
          svg("line", { class: "base", x1: x, x2: x, y1: bottom, y2: bottom + 4 }),
          svg("text", { class: "middle", x, y: bottom + 18 }, label),
        ];
      }),
    ];
  }

  /** Each is named above the plot, where there is room. */
  eventLines(events) {
    const { left, right, top, bottom } = this.box;
    const taken = [];
    return events.map(([value, name]) => {
      const [x, text] = [this.toX(value), name.length > 24 ? `${name.slice(0, 22)}…` : name];
      const half = (text === text.toUpperCase() ? 4.3 : 3.5) * text.length + 4;
      const middle = clamp(x, left + half - 20, right - half + 10);
      if (x < left || x > right || taken.some(([at, reach]) => Math.abs(at - middle) < reach + half)) return null;
      taken.push([middle, half]);
      const line = svg("line", { class: "event", x1: x, x2: x, y1: top - 2, y2: bottom });
      return [line, svg("text", { class: "middle", x: middle, y: top - 6 }, text)];
    });
  }

  samples() {
    const { x = [], y, sides, names } = this.options.points ?? {};
    return Array.from(x, (value, at) => {
      if (value < this.range[0] || value > this.range[1]) return null;
      const mark = sampleMark(this.toX(value), this.toY(y[at]), sides[at], "#17242f", "up");
      return fill(mark, {}, [svg("title", {}, `${names[at]}: ${formatValue(y[at], this.options.unit)}`)]);
    });
  }

  limitLine(high) {
    const { limit, limitLabel = "Limit", unit } = this.options;
    if (!limit) return null;
    const { left, right, top } = this.box;
    const label = `${limitLabel} ${formatValue(limit, unit)}`;
    // The label goes to the end where the curves stay lower.
    const [atLeft, atRight] = [[left, left + 120], [right - 120, right]].map((pixels) => {
      const [first, last] = pixels.map((pixel) => lastAtOrBelow(this.options.x, this.valueAt(pixel)));
      return this.valueRange(first, last)[1];
    });
    const side = atLeft < atRight ? { class: "limit", x: left + 6 } : { class: "limit end", x: right };
    const text = (y, words) => svg("text", { ...side, y }, words);
    if (limit > high) return text(top + 2, `${label} is above this scale`);
    const y = this.toY(limit);
    return [svg("line", { class: "limit", x1: left, x2: right, y1: y, y2: y }), text(y - 6, label)];
  }

  /** Values that share a pixel column are drawn as their range, so no peak is lost. */
  path(values, first, last) {
    const { x, steps } = this.options;
    const parts = [];
    let column = null;
    const close = () => {
      if (column?.count > 1) parts.push(`V${column.low}V${column.high}V${column.last}`);
    };
    const add = (position, value) => {
      const [across, up] = [position, value].map((pixel) => Math.round(pixel * 10) / 10);
      if (column && across - column.across < 0.5) {
        column.low = Math.min(column.low, up);
        column.high = Math.max(column.high, up);
        column.last = up;
        column.count++;
        return;
      }
      close();
      parts.push(column ? `L${across} ${up}` : `M${across} ${up}h0`);
      column = { across, low: up, high: up, last: up, count: 1 };
    };
    for (let at = first; at <= last; at++) {
      if (Number.isFinite(values[at])) {
        add(this.toX(x[at]), this.toY(values[at]));
        if (steps) add(this.toX(x[at + 1] ?? this.end), this.toY(values[at]));
      } else {
        close();
        column = null;
      }
    }
    close();
    return parts.join("");
  }

  pixelOf(event) {
    const across = event.clientX - this.frame.getBoundingClientRect().left;
    return clamp(across, this.box.left, this.box.right);
  }

  valueAt(pixel) {
    const [start, end] = this.range;
    return start + ((pixel - this.box.left) / (this.box.right - this.box.left)) * (end - start);
  }

  press(event) {
    this.point(event);
    this.dragStart = this.pixelOf(event);
    this.picture.setPointerCapture(event.pointerId);
  }

  point(event) {
    const { x, steps, unit, xLabel, xUnit, notes } = this.options;
    const pixel = this.pixelOf(event);
    const from = this.dragStart ?? pixel;
    fill(this.cursor, { x: Math.min(from, pixel), width: Math.abs(pixel - from) || 1 }, []);
    const value = this.valueAt(pixel);
    let at = lastAtOrBelow(x, value);
    if (!steps && x[at + 1] - value < value - x[at]) at++;
    const place = formatNumber(x[at], 5);
    const pairs = this.shown.map(({ name, y, colour }) => [
      [swatch(colour), name],
      formatValue(y[at], unit),
    ]);
    const title = el("strong", {}, xUnit ? `${place} ${xUnit}` : `${xLabel}: ${place}`);
    showTip(this.tip, pixel, this.box.top, title, el("p", {}, notes?.[at]), pairList(pairs));
  }

  release(event) {
    const ends = [this.dragStart ?? NaN, this.pixelOf(event)].sort((a, b) => a - b);
    this.dragStart = null;
    const range = ends.map((pixel) => this.valueAt(pixel));
    const [first, last] = range.map((value) => lastAtOrBelow(this.options.x, value));
    if (ends[1] - ends[0] > 12 && last > first) this.zoom(range);
  }

  leave() {
    this.dragStart = null;
    this.tip.hidden = true;
    this.cursor?.setAttribute("width", 0);
  }
}
