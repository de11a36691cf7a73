"use strict";
// The form for a pattern's parts, and the two strings that it stands for.
// A term is {weight, levels: [{level, id, values}]}, with each value as a parameter string has it.

const LEVELS = ["daily", "weekly", "yearly", "multiyear"];

function field(label, control, isWide = false) {
  return el("label", { class: isWide && "wide" }, el("span", {}, label), control);
}

function textInput(value, onText, attributes = {}) {
  const oninput = (event) => onText(event.target.value);
  return el("input", { value, oninput, spellcheck: "false", ...attributes });
}

function dropDown(choices, chosen, onChoice) {
  const options = choices.map(([value, text]) =>
    el("option", { value, selected: value === chosen }, text),
  );
  return el("select", { onchange: (event) => onChoice(event.target.value) }, options);
}

/** A comma in a single value is a decimal mark; left as it is, it would shift those after it. */
function spelled(text, isList) {
  if (!isList) return text.trim().replaceAll(",", ".");
  const decimal = text.includes(";") ? text.replaceAll(",", ".") : text;
  return `[${decimal.split(/[\s,;[\]]+/).filter(Boolean)}]`;
}

class PatternForm {
  constructor(container, library, onChange) {
    Object.assign(this, { container, library, onChange, terms: [] });
  }

  get strings() {
    const weightOf = (term) => (this.terms.length > 1 ? term.weight : "");
    const joined = (part) => this.terms.map(part).join("");
    return {
      pattern: joined((term) => `${weightOf(term)}[${term.levels.map(({ id }) => id)}]`),
      parameters: joined((term) => `[${term.levels.map(({ values }) => `[${values}]`)}]`),
    };
  }

  show(terms) {
    this.terms = terms;
    const cards = terms.map((term, at) => this.card(term, at));
    setChildren(this.container, cards);
  }

  change(terms) {
    this.show(terms);
    this.onChange();
  }

  addTerm() {
    const levels = LEVELS.map((level) => this.withDefaults(level, 1));
    this.change([...this.terms, { weight: 1, levels }]);
  }

  entry(level, id) {
    return this.library.find((entry) => entry.level === level && entry.id === id);
  }

  withDefaults(level, id) {
    return { level, id, values: [...this.entry(level, id).values] };
  }

  card(term, at) {
    const isPart = this.terms.length > 1;
    const setWeight = (text) => {
      term.weight = spelled(text, false);
      this.onChange();
    };
    const remove = () => this.change(this.terms.filter((other) => other !== term));
    const heading = el(
      "div",
      { class: "heading" },
      el("h2", {}, isPart ? `Part ${at + 1}` : "Pattern"),
      isPart && field("Weight", textInput(term.weight, setWeight)),
      isPart && el("button", { onclick: remove }, "Remove"),
    );
    const levels = term.levels.map((choice) => this.level(choice));
    return el("section", { class: "card term" }, heading, levels);
  }

  level(choice) {
    const fields = el("div", { class: "fields" }, this.parameters(choice));
    const choose = (id) => {
      Object.assign(choice, this.withDefaults(choice.level, Number(id)));
      setChildren(fields, this.parameters(choice));
      this.onChange();
    };
    const entries = this.library.filter(({ level }) => level === choice.level);
    const choices = entries.map(({ id, name }) => [id, `${id}. ${name}`]);
    const picker = field(choice.level, dropDown(choices, choice.id, choose));
    return el("div", { class: `level ${choice.level}` }, picker, fields);
  }

  parameters(choice) {
    const entry = this.entry(choice.level, choice.id);
    return entry.parameters.map(({ name, expected, is_list: isList, options }, at) => {
      const set = (text) => {
        choice.values[at] = spelled(text, isList) || entry.values[at];
        this.onChange();
      };
      const value = choice.values[at].replace(/[[\]'"]/g, "");
      const hints = { title: expected, placeholder: isList ? "none" : entry.values[at] };
      const control = options.length
        ? dropDown(options.map((option) => [option, option]), value.toLowerCase(), set)
        : textInput(value.replaceAll(",", ", "), set, hints);
      return field(name, control, isList && name !== "ratios");
    });
  }
}
