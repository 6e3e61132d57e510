// Drawing on a canvas whose width stands for a span of cars.

const INK = {
  text: "#1c2733",
  faint: "#6b7785",
  rule: "#d9dee4",
  idle: "#eef0f3",
  closed: "#f3e9d2",
  limit: "rgba(28, 39, 51, 0.65)",
  load: "#a9c4e0",
  full: "#5b8fc7",
  paper: "#fff",
  outline: "rgba(0, 0, 0, 0.25)",
  chosen: "rgba(255, 200, 0, 0.22)",
};
const ALERT = { solid: "#d1242f", wash: "rgba(209, 36, 47, 0.13)" };
const IN_VIEW = { solid: "#0b5cad", wash: "rgba(11, 92, 173, 0.16)" };
const CHANGE = { r: "#d98300", a: "#1a7f37" }; // resequenced, and added
const FAINTEST_MARK = 0.3; // the opacity of a pixel in which hardly any car is marked
const SPARSE_SHARE = 0.5; // of the width; marks that would cover more at their narrowest are shaded

// In pixels.
const ROOMY_CAR = 7; // from this width, bars stand apart and carry numbers
const NARROWEST_MARK = 3; // so that a single car shows on a long line
const NARROWEST_FRAME = 2;
const NARROWEST_CAPTION = 11;
const CAPTION_PADDING = 4;
const LINE_BREAK_WIDTH = 2;

// Clears a canvas and draws on it. Across, places are given in cars; down, in pixels.
class Painter {
  constructor(canvas, start, size) {
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    canvas.width = Math.round(this.width * devicePixelRatio);
    canvas.height = Math.round(this.height * devicePixelRatio);
    this.pen = canvas.getContext("2d");
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = "11px system-ui, sans-serif";
    this.pen.textBaseline = "middle";
    this.start = start;
    this.perCar = this.width / size;
    this.first = Math.floor(start);
    this.stop = Math.min(plan.cars, Math.ceil(start + size));
    this.gap = this.perCar >= ROOMY_CAR ? 1 : 0;
  }

  // The left edge of a car, on a whole pixel of the screen.
  x(car) {
    return Math.round((car - this.start) * this.perCar * devicePixelRatio) / devicePixelRatio;
  }

  bar(start, stop, top, height, colour, narrowest = 0) {
    let left = this.x(start);
    const width = Math.max(this.x(stop) - left - this.gap, narrowest);
    if (start < this.stop) left = Math.min(left, this.width - narrowest); // the last car's mark is not cut off
    this.pen.fillStyle = colour;
    this.pen.fillRect(left, top, width, height);
  }

  spans(spans, top, height, colour, narrowest = NARROWEST_MARK) {
    for (const [start, stop] of spans) {
      if (stop > this.first && start < this.stop) this.bar(start, stop, top, height, colour, narrowest);
    }
  }

  // Calls back for each car in view, or for each pixel's cars when they are narrower than that.
  columns(draw) {
    const step = Math.ceil(1 / this.perCar);
    for (let car = this.first - (this.first % step); car < this.stop; car += step) {
      draw(car, Math.min(car + step, plan.cars));
    }
  }

  // Draws the marked cars: each by itself if there is room for that, and else as shading.
  marks(isMarked, top, height, colour) {
    const marked = [];
    for (let car = this.first; car < this.stop; car++) {
      if (isMarked(car)) marked.push([car, car + 1]);
    }
    const haveRoom = this.perCar >= NARROWEST_MARK || marked.length * NARROWEST_MARK <= SPARSE_SHARE * this.width;
    if (haveRoom) this.spans(marked, top, height, colour);
    else this.shade(isMarked, top, height, colour);
  }

  // Draws each pixel the stronger, the more of its cars are marked.
  shade(isMarked, top, height, colour) {
    this.columns((start, stop) => {
      let count = 0;
      for (let car = start; car < stop; car++) {
        if (isMarked(car)) count++;
      }
      if (!count) return;
      this.pen.globalAlpha = FAINTEST_MARK + ((1 - FAINTEST_MARK) * count) / (stop - start);
      this.bar(start, stop, top, height, colour);
    });
    this.pen.globalAlpha = 1;
  }

  horizontal(y, colour, dashes = [], start = this.first, stop = this.stop) {
    const [left, right] = [Math.max(0, this.x(start)), Math.min(this.width, this.x(stop))];
    if (left >= right) return;
    this.pen.strokeStyle = colour;
    this.pen.setLineDash(dashes);
    this.pen.beginPath();
    this.pen.moveTo(left, Math.round(y) - 0.5);
    this.pen.lineTo(right, Math.round(y) - 0.5);
    this.pen.stroke();
    this.pen.setLineDash([]);
  }

  write(text, x, y, colour, align = "left") {
    this.pen.fillStyle = colour;
    this.pen.textAlign = align;
    this.pen.fillText(text, x, y);
  }

  // Writes in the middle of a span's visible part, if there is room.
  caption(text, start, stop, y, colour) {
    const [left, right] = [Math.max(0, this.x(start)), Math.min(this.width, this.x(stop))];
    if (right - left > NARROWEST_CAPTION && this.pen.measureText(text).width + CAPTION_PADDING < right - left) {
      this.write(text, (left + right) / 2, y, colour, "center");
    }
  }

  // Draws a stroke where one assembly line ends and the next begins.
  lineBreaks() {
    this.pen.fillStyle = INK.text;
    for (const line of plan.lines.slice(1)) {
      this.pen.fillRect(this.x(line.start) - LINE_BREAK_WIDTH / 2, 0, LINE_BREAK_WIDTH, this.height);
    }
  }

  frame(start, stop, colour, wash) {
    const left = this.x(start);
    const width = Math.max(NARROWEST_FRAME, this.x(stop) - left);
    this.pen.fillStyle = wash;
    this.pen.fillRect(left, 0, width, this.height);
    this.pen.fillStyle = colour;
    this.pen.fillRect(left - 1, 0, 1, this.height);
    this.pen.fillRect(left + width - 1, 0, 1, this.height);
  }
}
