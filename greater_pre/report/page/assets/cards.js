// The cards that content.py describes. `map` is null on a page without one.

const ROWS_AT_ONCE = 10;

/** A label that leads to its place on the map, if it has one there. */
function placeLink(label, place, map) {
  const feature = place && map?.atlas.find(place);
  return feature ? el("button", { class: "link", onclick: () => map.goTo(feature) }, label) : label;
}

function barList({ bars, unit, whole }, map) {
  const longest = whole ?? Math.max(...bars.map((bar) => bar.value));
  const item = ({ label, value, place, colour, remark }) => {
    const style = { width: `${clamp((100 * value) / longest || 0, 0, 100)}%`, background: colour ?? "" };
    return el(
      "li",
      {},
      el("span", {}, placeLink(label, place, map)),
      el("span", { class: "amount" }, formatValue(value, unit), remark && el("small", {}, remark)),
      el("span", { class: "track" }, el("span", { style })),
    );
  };
  return el("ul", { class: "bars" }, bars.map(item));
}

function sortableTable({ columns, places }, map) {
  const rows = Array.from(columns[0].values, (_, row) => row);
  const classOf = ({ values }) => !Array.isArray(values) && "number";
  const body = el("tbody");
  let shown = rows.length > ROWS_AT_ONCE + 2 ? ROWS_AT_ONCE : rows.length;

  const cell = (column, at, row) => {
    const text = formatValue(column.values[row], ["s", "%"].includes(column.unit) ? column.unit : "");
    return el("td", { class: classOf(column) }, at ? text : placeLink(text, places[row], map));
  };
  const show = () => {
    const line = (row) => el("tr", {}, columns.map((column, at) => cell(column, at, row)));
    setChildren(body, rows.slice(0, shown).map(line));
    more.hidden = shown >= rows.length;
    more.textContent = `Show more (${formatNumber(rows.length)} in all)`;
  };
  const sortBy = ({ values }, header) => {
    const isText = Array.isArray(values);
    const was = header.getAttribute("aria-sort");
    const rising = was ? was === "descending" : isText;
    const compare = isText ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
    const missing = (row) => isMissing(values[row]);
    rows.sort((a, b) => missing(a) - missing(b) || (rising ? 1 : -1) * compare(values[a], values[b]));
    for (const other of headers) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", rising ? "ascending" : "descending");
    show();
  };
  const headers = columns.map((column, at) => {
    const unit = !["", "s", "%"].includes(column.unit) && el("small", {}, column.unit);
    const button = el("button", { onclick: () => sortBy(column, headers[at]) }, column.label, unit);
    return el("th", { class: classOf(column), scope: "col" }, button);
  });
  const showMore = () => {
    shown *= 5;
    show();
  };
  const more = el("button", { class: "more", onclick: showMore });
  show();
  return [el("div", { class: "scroll" }, el("table", {}, el("thead", {}, el("tr", {}, headers)), body)), more];
}

/** Shows one of several things, with a list to choose from where there is a choice. */
function oneOf(things, title, show) {
  show(things[0]);
  if (things.length > 1) return chooser(title, things.map((thing) => thing.label), (at) => show(things[at]));
  return el("span", { class: "muted" }, things[0].label);
}

// Each returns the card's body, and perhaps a control for its heading.
const CARDS = {
  bars: (card, map) => ({ body: barList(card, map) }),
  table: (card, map) => ({ body: sortableTable(card, map) }),
  scatter: (card, map) => scatterChart(card, map),
  findings: (card, map) => ({ body: findingList(card, map) }),
  charts({ title, charts }, map) {
    const body = el("div");
    const control = oneOf(charts, title, (chart) => lineChart(body, chart));
    const follow = (isWanted) => {
      const at = charts.findIndex(isWanted);
      if (at >= 0 && at !== control.selectedIndex) lineChart(body, charts[(control.selectedIndex = at)]);
    };
    // What is chosen on the map, or in another card, is shown here too.
    map?.followers.push((layer, id) => follow(({ place }) => place?.[0] === layer && place[1] === id));
    document.addEventListener("change", ({ target }) => {
      if (target.matches(".charts-card select")) follow(({ label }) => label === target.value);
    });
    return { body, control };
  },
  pictures({ title, pictures }) {
    const body = el("img");
    const show = ({ label, address }) => Object.assign(body, { src: address, alt: label });
    return { body, control: oneOf(pictures, title, show) };
  },
  facts: ({ pairs }) => ({ body: pairList(pairs.map(([label, value, unit]) => [label, formatValue(value, unit)])) }),
  inputs({ groups, texts }) {
    const group = ({ title, pairs }) => el("div", {}, groups.length > 1 && el("h3", {}, title), pairList(pairs));
    const file = ([label, text]) => el("details", {}, el("summary", {}, label), el("pre", {}, text));
    return { body: [el("div", { class: "groups" }, groups.map(group)), texts.map(file)] };
  },
};

function cardOf(card, map) {
  const { body, control } = CARDS[card.kind](card, map);
  return el(
    "section",
    { class: `card ${card.kind}-card${card.isWide ? " wide" : card.columns?.length > 5 ? " broad" : ""}`, "aria-label": card.title },
    el("div", { class: "card-head" }, el("h2", {}, card.title), control),
    card.note && el("p", { class: "muted card-note" }, card.note),
    body,
  );
}
