// The rows of the chart. Each has a title, `draw(painter)`, and `readingAt(car)`, which gives words.

const TICK_DISTANCE = 56; // pixels between two numbers on the ruler, at least
const EVERY_CAR_NUMBERED = 34; // pixels for a car, above which each has its number
const LONGEST_LEGEND = 40; // values
const DRIFTS_AT_FIRST = 5; // curves that are shown until the reader chooses

// In pixels.
const RULER = { nameHeight: 17, numberAboveBottom: 12, tickHeight: 4 };
const STRIP = { margin: 4, narrowestOutlined: 4 };
const CHANGE_ROWS = { tops: { r: 3, a: 15 }, height: 10 };
const DRIFT = { margin: 9, lineWidth: 1.4, labelLeft: 3, labelInset: 8 };

// How many cars lie between two numbers on the ruler: 1, 2 or 5 times a power of ten.
function tickStep(perCar) {
  if (perCar > EVERY_CAR_NUMBERED) return 1;
  const power = 10 ** Math.floor(Math.log10(TICK_DISTANCE / perCar));
  const steps = [1, 2, 5, 10].map((factor) => factor * power);
  return Math.max(1, steps.find((cars) => cars * perCar >= TICK_DISTANCE));
}

// The positions, and the names of any lines.
function rulerTrack() {
  const draw = (painter) => {
    const step = tickStep(painter.perCar);
    for (const line of plan.lines) {
      const stop = Math.min(line.stop, painter.stop);
      if (line.name !== null) {
        painter.bar(line.start, line.stop, 0, RULER.nameHeight, INK.idle);
        painter.caption(line.name, line.start, line.stop, Math.ceil(RULER.nameHeight / 2), INK.text);
      }
      const first = Math.max(1, Math.ceil((painter.first - line.start) / step)) * step;
      for (let position = first; line.start + position <= stop; position += step) {
        const x = painter.x(line.start + position - 0.5);
        const half = painter.pen.measureText(position).width / 2;
        if (x < 0 || x > painter.width) continue;
        const y = painter.height - RULER.numberAboveBottom;
        painter.write(position, clamp(x, half, painter.width - half), y, INK.faint, "center");
        painter.pen.fillRect(x, painter.height - RULER.tickHeight, 1, RULER.tickHeight);
      }
    }
  };
  const title = plan.ring ? "Position; 1 follows the last" : "Position";
  const kind = plan.lines[0].name === null ? "ruler" : "ruler lined";
  return { title, kind, draw, readingAt: () => "" };
}

// The batches of one attribute, each in its colour.
function stripTrack(strip) {
  const draw = (painter) => {
    const height = painter.height - 2 * STRIP.margin;
    for (const line of plan.lines) {
      const end = Math.min(line.stop, painter.stop);
      let start = Math.max(line.start, painter.first);
      while (start < end) {
        const value = strip.cars[start];
        let stop = start + 1;
        while (stop < end && strip.cars[stop] === value) stop++;
        painter.bar(start, stop, STRIP.margin, height, strip.colours[value]);
        if ((stop - start) * painter.perCar > STRIP.narrowestOutlined) {
          painter.pen.strokeStyle = INK.outline;
          const width = painter.x(stop) - painter.x(start) - painter.gap;
          // A stroke is sharp only along the middle of a pixel.
          painter.pen.strokeRect(painter.x(start) + 0.5, STRIP.margin + 0.5, width - 1, height - 1);
        }
        painter.caption(strip.values[value], start, stop, painter.height / 2, strip.inks[value]);
        start = stop;
      }
    }
  };
  const key = (value, index) => element("span", "chip", swatch(strip.colours[index]), element("bdi", "", value));
  const legend = strip.values.length <= LONGEST_LEGEND ? strip.values.map(key) : null;
  return { ...strip, kind: "strip", draw, legend, readingAt: (car) => strip.values[strip.cars[car]] };
}

// The cars that a replan has resequenced or added.
function changesTrack() {
  const draw = (painter) => {
    for (const [letter, top] of Object.entries(CHANGE_ROWS.tops)) {
      painter.marks((car) => plan.changes[car] === letter, top, CHANGE_ROWS.height, CHANGE[letter]);
    }
  };
  const legend = [swatch(CHANGE.r), "resequenced ", swatch(CHANGE.a), "added"];
  const readingAt = (car) => ({ r: "resequenced", a: "added" })[plan.changes[car]] ?? "";
  return { title: "Replanned", note: element("span", "", ...legend), kind: "changes", draw, readingAt };
}

// How many cars a subject is ahead of its even share after each car, on each line by itself.
function driftOf({ held }) {
  const drift = new Float32Array(plan.cars);
  for (const { start, stop } of plan.lines) {
    const total = held.slice(start, stop).replaceAll("0", "").length;
    const share = total / (stop - start);
    let count = 0;
    for (let car = start; car < stop; car++) {
      if (held[car] === "1") count++;
      drift[car] = count - share * (car - start + 1);
    }
  }
  return drift;
}

// A curve for each subject's drift. The legend's buttons show and hide them.
function driftTrack(redraw) {
  const curves = plan.subjects.map((subject) => {
    const drift = driftOf(subject);
    return { ...subject, drift, peak: drift.reduce((peak, value) => Math.max(peak, Math.abs(value)), 0) };
  });
  const shown = new Set([...curves].sort((a, b) => b.peak - a.peak).slice(0, DRIFTS_AT_FIRST));
  const legend = curves.map((curve) => {
    const toggle = () => {
      if (shown.has(curve)) shown.delete(curve);
      else shown.add(curve);
      chip.setAttribute("aria-pressed", shown.has(curve));
      redraw();
    };
    const chip = button("chip", toggle, swatch(curve.colour), element("bdi", "", curve.name));
    chip.setAttribute("aria-pressed", shown.has(curve));
    chip.title = `At most ${curve.peak.toFixed(1)} cars from its even share`;
    return chip;
  });
  const draw = (painter) => {
    const reach = Math.ceil(Math.max(1, ...[...shown].map((curve) => curve.peak)));
    const y = (value) => painter.height / 2 - (value / reach) * (painter.height / 2 - DRIFT.margin);
    for (const value of [-reach, 0, reach]) painter.horizontal(y(value), value ? INK.rule : INK.faint);
    painter.pen.lineWidth = DRIFT.lineWidth;
    painter.pen.lineJoin = "round";
    for (const { drift, colour } of shown) {
      painter.pen.strokeStyle = colour;
      painter.pen.beginPath();
      painter.pen.moveTo(painter.x(painter.first), y(drift[painter.first - 1] ?? 0));
      painter.columns((_, stop) => painter.pen.lineTo(painter.x(stop), y(drift[stop - 1])));
      painter.pen.stroke();
    }
    painter.write(`${reach} ahead`, DRIFT.labelLeft, y(reach) + DRIFT.labelInset, INK.faint);
    painter.write(`${reach} behind`, DRIFT.labelLeft, y(-reach) - DRIFT.labelInset, INK.faint);
  };
  const readingAt = (car) => [...shown].map(({ name, drift }) => `${name} ${drift[car].toFixed(1)}`).join(", ");
  return { title: "Drift", note: "cars ahead of the even share", kind: "drift", draw, readingAt, legend };
}
