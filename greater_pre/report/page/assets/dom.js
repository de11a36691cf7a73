"use strict";
// Elements are built from nodes and text, never from markup: that keeps users' text as text.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (value === false || value == null) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** An HTML element. `on...` attributes are listeners, `style` is an object, empty children are skipped. */
function el(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function setChildren(element, ...children) {
  element.replaceChildren();
  return fill(element, {}, children);
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

function isMissing(value) {
  return value == null || value === "" || Number.isNaN(value);
}

/** Three significant digits, but every digit before the decimal point. */
function formatNumber(value, digits = 3) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size < 1e-6 || size >= 1e12) return Number(value.toPrecision(digits)).toExponential();
  if (size >= 10 ** digits) return Math.round(value).toLocaleString("en");
  return value.toLocaleString("en", { maximumSignificantDigits: digits });
}

function formatDuration(seconds) {
  if (!Number.isFinite(seconds)) return "–";
  if (seconds < 59.5) return `${formatNumber(seconds, 2)} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  const both = (count, large, rest, small) => `${count} ${large}${rest ? ` ${rest} ${small}` : ""}`;
  if (minutes < 48 * 60) return both(Math.floor(minutes / 60), "h", minutes % 60, "min");
  const hours = Math.round(minutes / 60);
  return both(Math.floor(hours / 24), "d", hours % 24, "h");
}

/** Text as it is, or a number with its unit. Seconds read as a duration, and "%" takes a share. */
function formatValue(value, unit = "") {
  if (isMissing(value)) return "–";
  if (typeof value === "string") return value;
  if (unit === "s") return formatDuration(value);
  if (unit === "%") return value > 0 && value < 5e-4 ? "< 0.1%" : `${(100 * value).toFixed(1)}%`;
  return `${formatNumber(value)} ${unit}`.trim();
}

/** The largest of 1, 2, 5, 10, 20, ... that is not above `value`. */
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [5, 2, 1, 0.5].find((step) => step * power <= value);
}

/** A list of [label, text] pairs. */
function pairList(pairs) {
  const rows = pairs.map(([label, text]) => [el("dt", {}, label), el("dd", {}, text)]);
  return rows.length > 0 && el("dl", { class: "pairs" }, rows);
}

function swatch(colour, shape = "line", style = {}) {
  return el("span", { class: `swatch ${shape}`, style: { color: colour, ...style } });
}

/** Show `tip` beside the point (x, y) of its parent, on whichever side it fits. */
function showTip(tip, x, y, ...children) {
  setChildren(tip, children).hidden = false;
  const { clientWidth, clientHeight } = tip.parentElement;
  const left = x + 16 + tip.offsetWidth > clientWidth ? x - 16 - tip.offsetWidth : x + 16;
  const top = Math.min(y + 12, clientHeight - tip.offsetHeight - 4);
  tip.style.transform = `translate(${Math.max(left, 0)}px, ${Math.max(top, 0)}px)`;
}

/** A labelled drop-down list that calls `choose` with the position of the choice. */
function chooser(label, choices, choose) {
  const onchange = (event) => choose(event.target.selectedIndex);
  const options = choices.map((choice) => el("option", { value: choice }, choice));
  return el("select", { "aria-label": label, onchange }, options);
}
