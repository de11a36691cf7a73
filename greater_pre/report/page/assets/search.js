// Finding a feature by its ID or name.

const MOST_MATCHES = 8;

/** Without case or accents, so that "zurich" finds Zürich. */
function folded(text) {
  return text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
}

/** Whole matches first, then beginnings, then the rest. A river is listed once, by its largest stretch. */
function matchesOf(atlas, query) {
  const wanted = folded(query.trim());
  const byRank = [[], [], []];
  // A watched location has more to tell than the node or stretch of the same ID.
  const layers = Object.values(atlas.layers).sort((a, b) => (b.key === "watched") - (a.key === "watched"));
  for (const layer of wanted ? layers : []) {
    if (layer.findings) continue;
    layer.folded ??= [layer.ids, layer.names ?? []].map((texts) => texts.map(folded));
    for (const texts of layer.folded) {
      const listed = new Set();
      texts.forEach((text, index) => {
        const at = text.indexOf(wanted);
        if (at < 0 || (layer === atlas.links && listed.has(text))) return;
        const matches = byRank[text === wanted ? 0 : at === 0 ? 1 : 2];
        if (matches.length >= MOST_MATCHES) return;
        listed.add(text);
        if (!byRank.flat().some((match) => match.layer === layer && match.index === index)) {
          matches.push({ layer, index });
        }
      });
    }
  }
  return byRank.flat().slice(0, MOST_MATCHES);
}

function searchBox(atlas, go) {
  let [matches, active] = [[], 0];
  const list = el("ul", { id: "matches", role: "listbox", hidden: true });
  const open = (isOpen) => {
    list.hidden = !isOpen;
    input.setAttribute("aria-expanded", isOpen);
  };
  const choose = (match) => {
    open(false);
    input.blur();
    go(match);
  };
  const option = (match, at) => {
    const [title, kind] = atlas.titles(match);
    const attributes = { id: `match-${at}`, role: "option", "aria-selected": String(at === active) };
    return el("li", { ...attributes, onclick: () => choose(match) }, title, el("small", {}, kind));
  };
  const show = () => {
    const nothing = atlas.isThinned ? "Nothing found on this thinned map" : "Nothing found";
    setChildren(list, matches.length ? matches.map(option) : el("li", { class: "muted" }, nothing));
    input.setAttribute("aria-activedescendant", `match-${active}`);
    open(input.value.trim() !== "");
  };
  const search = () => {
    [matches, active] = [matchesOf(atlas, input.value), 0];
    show();
  };
  const input = el("input", {
    type: "search",
    role: "combobox",
    placeholder: "Search an ID or name",
    "aria-label": "Search an ID or name",
    "aria-controls": "matches",
    autocomplete: "off",
    spellcheck: "false",
    oninput: search,
    onfocus: search,
    onblur: () => open(false),
    onkeydown(event) {
      const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (event.key === "Enter" && matches.length) choose(matches[active]);
      if (!move) return;
      event.preventDefault();
      active = clamp(active + move, 0, matches.length - 1);
      show();
    },
  });
  // The field must keep the focus, or the list would close before the click arrives.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  return el("div", { class: "search" }, input, list);
}
