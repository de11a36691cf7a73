// Which part of the map is in view, and the gestures that change it.

const MOST_PIXELS_A_STEP = 6;

/** `x` and `y` are the step in the middle of the view, and `zoom` is in pixels a step. */
class Camera {
  constructor(bounds) {
    Object.assign(this, { bounds, width: 1, height: 1, isHome: true });
  }

  resize(width, height) {
    Object.assign(this, { width, height });
    if (this.isHome) this.goHome();
  }

  zoomToFit([left, top, right, bottom], margin = 22) {
    const fits = [(this.width - 2 * margin) / (right - left), (this.height - 2 * margin) / (bottom - top)];
    return clamp(Math.min(...fits), 1e-9, MOST_PIXELS_A_STEP);
  }

  get homeZoom() {
    return this.zoomToFit(this.bounds);
  }

  goHome() {
    const [left, top, right, bottom] = this.bounds;
    this.lookAt((left + right) / 2, (top + bottom) / 2, this.homeZoom);
    this.isHome = true;
  }

  lookAt(x, y, zoom) {
    Object.assign(this, { x, y, zoom: clamp(zoom, this.homeZoom / 50, MOST_PIXELS_A_STEP), isHome: false });
  }

  pan(across, down) {
    this.lookAt(this.x - across / this.zoom, this.y - down / this.zoom, this.zoom);
  }

  zoomAt(factor, across = this.width / 2, down = this.height / 2) {
    this.lookAt(...this.toSteps(across, down), this.zoom * factor);
    this.pan(across - this.width / 2, down - this.height / 2);
  }

  toPixels(x, y) {
    return [(x - this.x) * this.zoom + this.width / 2, (y - this.y) * this.zoom + this.height / 2];
  }

  toSteps(across, down) {
    return [this.x + (across - this.width / 2) / this.zoom, this.y + (down - this.height / 2) / this.zoom];
  }

  sees(across, down, margin = 0) {
    return across >= -margin && across <= this.width + margin && down >= -margin && down <= this.height + margin;
  }

  get box() {
    return [...this.toSteps(-10, -10), ...this.toSteps(this.width + 10, this.height + 10)];
  }
}

/** Mouse, touch and keys move `camera`. `on` has the callbacks move(), hover(at) and tap(at, isTouch). */
function steer(element, camera, on) {
  const pointers = new Map();
  let travelled = 0;
  const positionOf = (event) => {
    const { left, top } = element.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const grip = () => {
    const [one, other = one] = pointers.values();
    const spread = Math.hypot(one[0] - other[0], one[1] - other[1]);
    return { x: (one[0] + other[0]) / 2, y: (one[1] + other[1]) / 2, spread };
  };
  const keys = {
    ArrowLeft: () => camera.pan(80, 0),
    ArrowRight: () => camera.pan(-80, 0),
    ArrowUp: () => camera.pan(0, 80),
    ArrowDown: () => camera.pan(0, -80),
    "+": () => camera.zoomAt(1.5),
    "=": () => camera.zoomAt(1.5),
    "-": () => camera.zoomAt(1 / 1.5),
    Home: () => camera.goHome(),
  };

  const listeners = {
    onpointerdown(event) {
      if (event.button) return;
      travelled = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, positionOf(event));
      element.setPointerCapture(event.pointerId);
    },
    onpointermove(event) {
      if (!pointers.has(event.pointerId)) return on.hover(positionOf(event));
      const before = grip();
      pointers.set(event.pointerId, positionOf(event));
      const after = grip();
      travelled += Math.hypot(after.x - before.x, after.y - before.y);
      camera.pan(after.x - before.x, after.y - before.y);
      if (before.spread && after.spread) camera.zoomAt(after.spread / before.spread, after.x, after.y);
      on.move();
    },
    onpointerup(event) {
      const wasPressed = pointers.delete(event.pointerId);
      if (wasPressed && travelled < 6) on.tap(positionOf(event), event.pointerType === "touch");
    },
    onpointercancel: (event) => pointers.delete(event.pointerId),
    onpointerleave: (event) => event.pointerType !== "touch" && on.hover(null),
    onwheel(event) {
      event.preventDefault();
      // Some mice count in lines, and a pinch on a touchpad comes as small turns with Ctrl held.
      const pixels = event.deltaY * (event.deltaMode ? 33 : event.ctrlKey ? 4 : 1);
      camera.zoomAt(Math.exp(-clamp(pixels, -300, 300) / 350), ...positionOf(event));
      on.move();
    },
    ondblclick(event) {
      camera.zoomAt(2, ...positionOf(event));
      on.move();
    },
    onkeydown(event) {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
      on.move();
    },
  };
  fill(element, listeners, []);
}
