// Puts the page together.

function figureOf({ label, value, unit, tone }) {
  const isApart = !["s", "%"].includes(unit) && !isMissing(value);
  const amount = [formatValue(value, isApart ? "" : unit), isApart && unit && el("small", {}, ` ${unit}`)];
  return el("div", { class: tone }, el("dt", {}, label), el("dd", {}, amount));
}

async function showPage() {
  const page = await unpack(document.getElementById("data").textContent);
  const map = page.map && new MapView(page.map);
  const [beside, below] = [page.beside, page.cards].map((cards) =>
    cards.filter(Boolean).map((card) => cardOf(card, map)),
  );
  const hint = "Point at the map for values. Click to follow the water upstream and downstream.";
  const side = map && el("aside", {}, beside, map.details, el("p", { class: "muted hint" }, hint));
  document.querySelector("header").append(el("dl", { class: "figures" }, page.figures.map(figureOf)));
  setChildren(
    document.querySelector("main"),
    map && el("div", { class: "stage" }, map.element, side),
    el("div", { class: "cards" }, !map && beside, below),
  );
  map?.resize();
  document.body.classList.add("ready");
}

showPage();
