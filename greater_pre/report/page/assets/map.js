// The map with its controls.

const SLOW_MS = 24; // a map that takes longer to draw is slid and stretched until the hand rests
const REST_MS = 110;
const [MOUSE_REACH, FINGER_REACH] = [9, 20]; // pixels

class MapView {
  constructor(data) {
    const atlas = (this.atlas = new Atlas(data));
    this.followers = []; // called with the place of each feature that is chosen
    this.camera = new Camera(atlas.bounds);
    const hidden = new Set(atlas.markLayers.filter((layer) => layer.startsHidden).map((layer) => layer.key));
    this.look = { theme: atlas.themes[0], trace: null, chosen: null, hidden };
    this.painter = new Painter(el("canvas"), atlas, this.camera);
    this.overlay = new Painter(el("canvas"), atlas, this.camera);
    this.tip = el("div", { class: "tip", hidden: true });
    this.scaleBar = el("div", { class: "scale-bar", hidden: !atlas.scale });
    this.legend = el("div", { class: "legend" });
    this.details = el("section", { class: "card details", hidden: true, "aria-live": "polite" });
    const help = "Map. Arrow keys pan; plus and minus zoom.";
    const attributes = { class: "surface", tabindex: 0, role: "application", "aria-label": help };
    this.surface = el("div", attributes, this.painter.canvas, this.overlay.canvas);
    const search = searchBox(atlas, (feature) => this.goTo(feature));
    this.element = el(
      "section",
      { class: "card map" },
      el("div", { class: "toolbar" }, search, this.themeChooser(), this.zoomButtons()),
      el("div", { class: "frame" }, this.surface, this.scaleBar, this.tip),
      atlas.cloud && cloudSlider(this),
      this.legend,
      atlas.note && el("p", { class: "map-note" }, atlas.note),
    );

    steer(this.surface, this.camera, {
      move: () => this.moved(),
      hover: (position) => this.hover(position),
      tap: (position, isTouch) => {
        this.choose(this.painter.featureAt(...position, isTouch ? FINGER_REACH : MOUSE_REACH));
        if (isTouch) this.hover(position, FINGER_REACH); // on a phone the details are out of sight
      },
    });
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.choose(null));
    new ResizeObserver(() => this.resize()).observe(this.surface);
    this.explain();
  }

  themeChooser() {
    const { themes } = this.atlas;
    if (themes.length < 2) return themes.length > 0 && el("h2", {}, themes[0].label);
    return chooser("Colour the map by", themes.map((theme) => theme.label), (at) => {
      this.look.theme = themes[at];
      this.choose(this.look.chosen);
    });
  }

  zoomButtons() {
    const button = (label, symbol, act) => {
      const onclick = () => {
        act();
        this.paint();
      };
      const icon = svg("svg", { viewBox: "0 0 16 16" }, svg("path", { d: symbol }));
      return el("button", { "aria-label": label, title: label, onclick }, icon);
    };
    return el(
      "div",
      { class: "zoom" },
      button("Zoom in", "M3 8h10M8 3v10", () => this.camera.zoomAt(2)),
      button("Zoom out", "M3 8h10", () => this.camera.zoomAt(0.5)),
      button("Show everything", "M2 6V2h4M10 2h4v4M14 10v4h-4M6 14H2v-4", () => this.camera.goHome()),
    );
  }

  resize() {
    const { clientWidth, clientHeight } = this.surface;
    if (!clientWidth || !clientHeight) return;
    this.camera.resize(clientWidth, clientHeight);
    this.paint();
  }

  paint() {
    const { camera, painter } = this;
    const started = performance.now();
    clearTimeout(this.resting);
    painter.paint(this.look);
    painter.canvas.style.transform = "";
    this.painted = { corner: camera.toSteps(0, 0), zoom: camera.zoom, ms: performance.now() - started };
    this.isBehind = false;
    this.legend.style.setProperty("--growth", painter.growth);
    this.overlay.clear();
    this.tip.hidden = true;
    if (this.atlas.scale) drawScaleBar(this.scaleBar, this.atlas.scale, camera);
  }

  moved() {
    const { camera, painted, painter } = this;
    this.hover(null);
    this.isBehind = true;
    if (painted.ms < SLOW_MS && painter.links.length < 3000) {
      cancelAnimationFrame(this.frame);
      this.frame = requestAnimationFrame(() => this.paint());
      return;
    }
    const [left, top] = camera.toPixels(...painted.corner);
    painter.canvas.style.transform = `translate(${left}px, ${top}px) scale(${camera.zoom / painted.zoom})`;
    if (this.atlas.scale) drawScaleBar(this.scaleBar, this.atlas.scale, camera);
    clearTimeout(this.resting);
    this.resting = setTimeout(() => this.paint(), REST_MS);
  }

  hover(position, reach = MOUSE_REACH) {
    const feature = position && !this.isBehind && this.painter.featureAt(...position, reach);
    if (!this.tip.hidden) this.overlay.clear();
    this.surface.classList.toggle("pointing", Boolean(feature));
    this.tip.hidden = true;
    if (!feature) return;
    this.overlay.emphasise(feature);
    showTip(this.tip, ...position, featureSummary(this.atlas, feature, this.look.theme));
  }

  /** Show a feature's details, and what lies upstream and downstream of it; null for none. */
  choose(feature) {
    Object.assign(this.look, { chosen: feature, trace: feature && this.atlas.trace(feature) });
    this.details.hidden = !feature;
    setChildren(this.details, feature && featureDetails(this, feature));
    for (const follow of feature ? this.followers : []) follow(feature.layer.key, feature.layer.ids[feature.index]);
    this.explain();
    this.paint();
  }

  /** Choose a feature and bring it to the middle, with some of its surroundings. */
  goTo(feature) {
    const { atlas, camera, look } = this;
    const [x, y] = atlas.middleOf(feature);
    if (!Number.isNaN(x)) {
      const nearness = feature.layer.findings ? 400 : 8;
      const wanted = camera.homeZoom * Math.max(Math.sqrt(atlas.links.ids.length * nearness) / 70, 1.5);
      camera.lookAt(x, y, Math.min(wanted, camera.zoomToFit(atlas.boxOf(feature)) / 2));
    }
    look.hidden.delete(feature.layer.key);
    this.choose(feature);
    this.element.scrollIntoView({ block: "nearest" });
  }

  explain() {
    const toggle = (key, isShown) => {
      this.look.hidden[isShown ? "delete" : "add"](key);
      this.paint();
    };
    setChildren(this.legend, legendOf(this.atlas, this.look, toggle));
  }
}
