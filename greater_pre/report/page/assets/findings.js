// The findings, folded by kind. One that has a place leads to it.

const FINDINGS_AT_ONCE = 20;

function whereFound({ file, line }) {
  return [file, line && `line ${line}`].filter(Boolean).join(", ");
}

/** A message, with what stands between backticks set as code. */
function withCode(text) {
  return text.split(/`([^`]+)`/).map((part, at) => (at % 2 ? el("code", {}, part) : part));
}

function findingSummary(finding) {
  return [
    el("h2", { class: finding.severity }, finding.title),
    el("p", { class: "muted" }, whereFound(finding)),
    el("p", {}, finding.cause),
    el("p", { class: "muted" }, withCode(finding.mend)),
  ];
}

/** Hands each finding that has a place to its point on the map. */
function pinFindings(groups, atlas) {
  for (const { severity, title, findings } of groups) {
    for (const finding of findings) {
      Object.assign(finding, { severity, title });
      const layer = atlas?.layers[severity];
      if (!layer || finding.mark == null) continue;
      (layer.findings ??= [])[finding.mark] = finding;
      finding.feature = { layer, index: finding.mark };
    }
  }
}

function findingGroup({ severity, title, code, count, findings }, isOpen, map) {
  const list = el("ul");
  const isOneMend = findings.length > 1 && findings.every(({ mend }) => mend === findings[0].mend);
  const item = (finding) => {
    const text = [finding.cause, !isOneMend && withCode(` ${finding.mend}`), el("small", {}, whereFound(finding))];
    const onclick = () => map.goTo(finding.feature);
    return el("li", {}, finding.feature ? el("button", { class: "finding", onclick }, text) : el("p", {}, text));
  };
  const showMore = () => {
    const shown = list.children.length;
    list.append(...findings.slice(shown, Math.max(3 * shown, FINDINGS_AT_ONCE)).map(item));
    more.hidden = list.children.length === findings.length;
    rest.hidden = !more.hidden || count === findings.length;
  };
  const more = el("button", { class: "more", onclick: showMore }, "Show more");
  const rest = el("p", { class: "muted" }, `${formatNumber(count - findings.length)} more are not listed here.`);
  showMore();
  return el(
    "details",
    { class: "group", open: isOpen },
    el("summary", {}, el("span", { class: `badge ${severity}` }, severity), el("strong", { title: code }, title), formatNumber(count)),
    isOneMend && el("p", { class: "muted" }, withCode(findings[0].mend)),
    list,
    more,
    rest,
  );
}

function findingList({ groups }, map) {
  pinFindings(groups, map?.atlas);
  const isFew = groups.length <= 2;
  return groups.map((group, at) => findingGroup(group, isFew || (at < 3 && group.severity === "error"), map));
}
