// Which cars are in view, and the mouse, wheel and touch gestures that change it.
// Cars are counted from 0 over all lines; a span is [start, stop).

const FEWEST_IN_VIEW = 8;
const CLICK_SLACK = 3; // pixels that the pointer may move in a click
const WHEEL_LINE = 30; // pixels, for a wheel that counts lines
const LONGEST_WHEEL_TURN = 60; // pixels of one event that count for zooming
const WHEEL_ZOOM_PIXELS = 150; // of turning, which zoom by the factor e
const DOUBLE_CLICK_ZOOM = 3;
const OVERVIEW_ZOOM = 5; // when the overview is pressed while all cars are in view

class Viewport {
  constructor(length, onChange) {
    this.length = length;
    this.start = 0;
    this.size = length;
    this.onChange = onChange;
  }

  get stop() {
    return this.start + this.size;
  }

  show(start, size = this.size) {
    this.size = clamp(size, Math.min(FEWEST_IN_VIEW, this.length), this.length);
    this.start = clamp(start, 0, this.length - this.size);
    this.onChange();
  }

  centre(car, size = this.size) {
    this.show(car - size / 2, size);
  }

  pan(share) {
    this.show(this.start + share * this.size);
  }

  // Zooms in by `factor`. The point at `share` of the width stays where it is.
  zoom(factor, share = 0.5) {
    const size = clamp(this.size / factor, Math.min(FEWEST_IN_VIEW, this.length), this.length);
    this.show(this.start + share * (this.size - size), size);
  }

  reveal(car) {
    if (car < this.start || car + 1 > this.stop) this.centre(car + 0.5);
  }

  carAt(share) {
    return clamp(Math.floor(this.start + share * this.size), 0, this.length - 1);
  }
}

// Where the pointer is, from 0 at the canvas's left edge to 1 at its right.
function shareOf(event, canvas) {
  const box = canvas.getBoundingClientRect();
  return clamp((event.clientX - box.left) / box.width, 0, 1);
}

// Lets the user drag, zoom and pick cars on a canvas. A plain wheel scrolls the page, unless `wheelZooms`.
function followPointer(canvas, view, { wheelZooms, onPick, onHover }) {
  let drag = null;
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    drag = { x: event.clientX, start: view.start, moved: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!drag) return onHover(view.carAt(shareOf(event, canvas)), event);
    if (Math.abs(event.clientX - drag.x) > CLICK_SLACK) drag.moved = true;
    if (drag.moved) view.show(drag.start - ((event.clientX - drag.x) / canvas.clientWidth) * view.size);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (drag && !drag.moved) onPick(view.carAt(shareOf(event, canvas)));
    drag = null;
  });
  canvas.addEventListener("pointercancel", () => (drag = null));
  canvas.addEventListener("pointerleave", () => onHover(null));
  canvas.addEventListener("dblclick", (event) => view.zoom(DOUBLE_CLICK_ZOOM, shareOf(event, canvas)));
  const onWheel = (event) => {
    const pixels = event.deltaMode ? WHEEL_LINE : 1;
    if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      view.pan(((event.deltaX || event.deltaY) * pixels) / canvas.clientWidth);
    } else if (wheelZooms || event.ctrlKey || event.metaKey) {
      const turn = clamp(event.deltaY * pixels, -LONGEST_WHEEL_TURN, LONGEST_WHEEL_TURN);
      view.zoom(Math.exp(-turn / WHEEL_ZOOM_PIXELS), shareOf(event, canvas));
    } else return;
    event.preventDefault();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
}

// Lets the user move the view by pressing or dragging on the bar of the whole sequence.
function followPointerOnOverview(canvas, view) {
  const follow = (event) => {
    if (event.buttons !== 1) return;
    canvas.setPointerCapture(event.pointerId);
    const size = view.size < view.length ? view.size : Math.max(view.length / OVERVIEW_ZOOM, FEWEST_IN_VIEW);
    view.centre(shareOf(event, canvas) * view.length, size);
  };
  canvas.addEventListener("pointerdown", follow);
  canvas.addEventListener("pointermove", follow);
}
