// A spill's cloud on the map, and the slider that moves it. It belongs to the first theme.

const FRAME_MS = 90;

/** The points of a line between two shares of its length. */
function partOfLine({ x, y, offsets }, line, from, to) {
  const [first, last] = [offsets[line], offsets[line + 1] - 1];
  const step = (at) => Math.hypot(x[at + 1] - x[at], y[at + 1] - y[at]);
  let [length, covered] = [0, 0];
  for (let at = first; at < last; at++) length += step(at);
  const points = [];
  for (let at = first; at < last; covered += step(at++)) {
    const shares = [from, to].map((share) => clamp((share * length - covered) / (step(at) || 1), 0, 1));
    if (shares[0] === shares[1]) continue;
    points.push(...shares.map((share) => [x[at] + share * (x[at + 1] - x[at]), y[at] + share * (y[at + 1] - y[at])]));
  }
  return points;
}

function cloudSlider(map) {
  const { cloud, lines, themes } = map.atlas;
  const [theme] = themes;
  const { labels, ranks } = cloud;
  const pieces = Array.from(cloud.links, (link, at) => (link < 0 ? [] : partOfLine(lines, link, cloud.from[at], cloud.to[at])));
  const last = labels.length - 1;
  const clock = el("output");
  const slider = el("input", { type: "range", min: 0, max: last, value: Math.round(last / 5), "aria-label": "Time" });
  const button = el("button", {}, "Play");
  let playing = null;

  theme.paintOver = ({ pen, camera, growth }) => {
    const now = ranks.subarray(slider.value * pieces.length).subarray(0, pieces.length);
    for (let rank = 2; rank < theme.key.colours.length; rank++) {
      pen.beginPath();
      pieces.forEach((points, piece) => {
        if (now[piece] !== rank) return;
        points.forEach((point, at) => pen[at ? "lineTo" : "moveTo"](...camera.toPixels(...point)));
      });
      Object.assign(pen, { strokeStyle: theme.key.colours[rank], lineWidth: (3 + rank) * growth });
      pen.stroke();
    }
  };
  const tell = () => {
    clock.textContent = labels[slider.value];
    slider.setAttribute("aria-valuetext", clock.textContent);
  };
  const show = () => {
    tell();
    if (map.look.theme === theme) return map.paint();
    const choice = map.element.querySelector(".toolbar select");
    choice.selectedIndex = 0;
    choice.dispatchEvent(new Event("change"));
  };
  const stop = () => {
    playing = clearInterval(playing);
    button.textContent = "Play";
  };
  const advance = () => {
    slider.stepUp();
    show();
    if (slider.valueAsNumber === last) stop();
  };
  button.addEventListener("click", () => {
    if (playing) return stop();
    if (slider.valueAsNumber === last) slider.value = 0;
    button.textContent = "Pause";
    playing = setInterval(advance, FRAME_MS);
  });
  slider.addEventListener("input", () => {
    stop();
    show();
  });
  tell();
  return el("div", { class: "timeline" }, button, slider, clock);
}
