"use strict";
// The rows of the table, the curves, and saving. Every curve comes from the generator itself.

const MOST_ROWS_SHOWN = 300;
const TYPING_PAUSE_MS = 150;
const CONSTANT = "[1,1,1]";
const NO_PATTERN = "This row has no pattern of its own. Choose one, unless its ES_ID gives it one.";
const byId = (id) => document.getElementById(id);

/** The server's answer. Whatever went wrong is in `errors`. */
async function ask(action, request) {
  const headers = { "Content-Type": "application/json" };
  const options = request && { method: "POST", headers, body: JSON.stringify(request) };
  try {
    const response = await fetch(action, options);
    return response.ok ? await response.json() : { errors: [await response.text()] };
  } catch {
    return { errors: ["The editor has stopped. Start it again, and open the address it prints."] };
  }
}

function setStatus(text, isError = false) {
  byId("status").textContent = text;
  byId("status").classList.toggle("error", isError);
}

class Editor {
  constructor({ file, table, library }) {
    Object.assign(this, { file, table, seed: 1, asked: 0 });
    this.form = new PatternForm(byId("terms"), library, () => this.takeForm());
    byId("file").textContent = file;
    byId("filter").oninput = () => this.listRows();
    byId("add-row").onclick = () => this.leaveFor(null);
    byId("add-term").onclick = () => this.form.addTerm();
    byId("save").onclick = () => this.save();
    byId("discard").onclick = () => this.open(this.row);
    byId("pattern").oninput = byId("parameters").oninput = () => this.edited(true);
    byId("many").onchange = () => this.preview();
    byId("redraw").onclick = () => {
      this.seed++;
      this.preview();
    };
    addEventListener("beforeunload", (event) => this.isChanged && event.preventDefault());
    this.open(table.rows.length ? 0 : null);
  }

  listRows() {
    const { rows, name_at: nameAt, pattern_at: patternAt } = this.table;
    const wanted = byId("filter").value.toLowerCase();
    const found = [...rows.keys()].filter((at) => rows[at].join("\n").toLowerCase().includes(wanted));
    const button = (at, name, pattern) =>
      el(
        "button",
        { "aria-current": at === this.row && "true", title: name, onclick: () => this.leaveFor(at) },
        el("span", {}, name),
        el("span", { class: "muted" }, pattern || "no pattern"),
      );
    const hidden = found.length - MOST_ROWS_SHOWN;
    setChildren(
      byId("rows"),
      found
        .slice(0, MOST_ROWS_SHOWN)
        .map((at) => button(at, rows[at][nameAt] || `Row ${at + 1}`, rows[at][patternAt])),
      hidden > 0 && el("p", { class: "muted" }, `${formatNumber(hidden)} more: search for them.`),
      this.row === null && button(null, "New row", "not saved yet"),
    );
  }

  leaveFor(row) {
    if (this.isChanged) setStatus("Save this row, or discard its changes, first.", true);
    else this.open(row);
  }

  /** Show a row, or with null a new one. */
  open(row) {
    const { headers, rows, pattern_at: patternAt, parameters_at: parametersAt } = this.table;
    this.row = row;
    this.cells = row === null ? headers.map(() => "") : [...rows[row]];
    const inputs = headers.map((header, at) => {
      const set = (text) => {
        this.cells[at] = text;
        this.markChanged(true);
      };
      const isWide = at === this.table.name_at || this.cells[at].length > 13;
      return at !== patternAt && at !== parametersAt && field(header, textInput(this.cells[at], set), isWide);
    });
    setChildren(byId("cells"), inputs);
    byId("pattern").value = row === null ? CONSTANT : this.cells[patternAt];
    byId("parameters").value = this.cells[parametersAt];
    this.form.show([]);
    this.markChanged(false);
    this.listRows();
    this.isFormBehind = true;
    this.preview();
  }

  markChanged(isChanged) {
    this.isChanged = isChanged;
    byId("discard").hidden = !isChanged;
    setStatus(isChanged ? "Not saved" : "");
  }

  takeForm() {
    for (const [id, text] of Object.entries(this.form.strings)) byId(id).value = text;
    this.edited(false);
  }

  edited(isFormBehind) {
    this.isFormBehind = isFormBehind;
    this.markChanged(true);
    this.asked++;
    clearTimeout(this.pause);
    this.pause = setTimeout(() => this.preview(), TYPING_PAUSE_MS);
  }

  async preview() {
    const asked = ++this.asked;
    const many = byId("many").selectedIndex === 1;
    const [pattern, parameters] = [byId("pattern").value, byId("parameters").value];
    const strings = pattern ? { pattern, parameters } : { pattern: CONSTANT, parameters: "" };
    const answer = await ask("preview", { ...strings, seed: this.seed, many });
    if (asked !== this.asked) return; // the user has moved on

    const { errors = [], warnings = [] } = answer;
    if (!pattern) warnings.push(NO_PATTERN);
    const message = (kind) => (text) => el("pre", { class: `message ${kind}` }, text);
    setChildren(byId("messages"), errors.map(message("error")), warnings.map(message("warning")));
    byId("charts").classList.toggle("stale", errors.length > 0 || !pattern);
    byId("save").disabled = errors.length > 0;
    if (errors.length) return;
    if (this.isFormBehind) this.form.show(answer.terms);
    this.isFormBehind = false;
    byId("random").hidden = !answer.is_random;
    byId("redraw").hidden = many;
    this.draw(answer.views);
  }

  draw(views) {
    const charts = byId("charts");
    while (charts.children.length > views.length) charts.lastChild.remove();
    views.forEach(({ title, label, edges, values, ticks }, at) => {
      lineChart(charts.children[at] ?? charts.appendChild(el("div")), {
        x: edges.slice(0, -1),
        series: [{ name: "Release", y: values }],
        xLabel: label,
        yLabel: title,
        xTicks: ticks,
        steps: true,
      });
    });
  }

  async save() {
    document.body.inert = true; // a double click would add a new row twice
    this.cells[this.table.pattern_at] = byId("pattern").value;
    this.cells[this.table.parameters_at] = byId("parameters").value;
    const request = { row: this.row, cells: this.cells, version: this.table.version };
    const { errors, table, row, backup } = await ask("save", request);
    document.body.inert = false;
    if (errors) return setStatus(errors.join("\n"), true);
    Object.assign(this, { table, row });
    this.markChanged(false);
    this.listRows();
    setStatus(`Saved to ${this.file}.${backup ? ` The earlier table is kept as ${backup}.` : ""}`);
  }
}

ask("state").then((state) => (state.errors ? setStatus(state.errors[0], true) : new Editor(state)));
