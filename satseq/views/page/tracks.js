// The rows of the chart. Each has a title, `draw(painter)`, and `at(car)`: its reading there, in words.

const TICK_DISTANCE = 56; // pixels between two numbers on the ruler, at least
const EVERY_CAR_NUMBERED = 34; // pixels for a car, above which each has its number
const LONGEST_LEGEND = 40; // values
const DRIFTS_AT_FIRST = 5; // curves that are shown until the reader chooses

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
        painter.bar(line.start, line.stop, 0, 17, INK.idle);
        painter.caption(line.name, line.start, line.stop, 9, INK.text);
      }
      const first = Math.max(1, Math.ceil((painter.first - line.start) / step)) * step;
      for (let position = first; line.start + position <= stop; position += step) {
        const x = painter.x(line.start + position - 0.5);
        const half = painter.pen.measureText(position).width / 2;
        if (x < 0 || x > painter.width) continue;
        painter.write(position, clamp(x, half, painter.width - half), painter.height - 12, INK.faint, "center");
        painter.pen.fillRect(x, painter.height - 4, 1, 4);
      }
    }
  };
  const title = plan.ring ? "Position; 1 follows the last" : "Position";
  const kind = plan.lines[0].name === null ? "ruler" : "ruler lined";
  return { title, kind, draw, at: () => "" };
}

// The batches of one attribute, each in its colour.
function stripTrack(strip) {
  const draw = (painter) => {
    const height = painter.height - 8;
    for (const line of plan.lines) {
      const end = Math.min(line.stop, painter.stop);
      let start = Math.max(line.start, painter.first);
      while (start < end) {
        const value = strip.cars[start];
        let stop = start + 1;
        while (stop < end && strip.cars[stop] === value) stop++;
        painter.bar(start, stop, 4, height, strip.colours[value]);
        if ((stop - start) * painter.perCar > 4) {
          painter.pen.strokeStyle = "rgba(0, 0, 0, 0.25)";
          painter.pen.strokeRect(painter.x(start) + 0.5, 4.5, painter.x(stop) - painter.x(start) - 1 - painter.gap, height - 1);
        }
        painter.caption(strip.values[value], start, stop, painter.height / 2, strip.inks[value]);
        start = stop;
      }
    }
  };
  const key = (value, index) => element("span", "chip", swatch(strip.colours[index]), element("bdi", "", value));
  const legend = strip.values.length <= LONGEST_LEGEND ? strip.values.map(key) : null;
  return { ...strip, kind: "strip", draw, legend, at: (car) => strip.values[strip.cars[car]] };
}

// The cars that a replan has resequenced or added.
function changesTrack() {
  const draw = (painter) => {
    for (const [letter, top] of [["r", 3], ["a", 15]]) {
      painter.marks((car) => plan.changes[car] === letter, top, 10, CHANGE[letter], 1);
    }
  };
  const legend = [swatch(CHANGE.r), "resequenced ", swatch(CHANGE.a), "added"];
  const at = (car) => ({ r: "resequenced", a: "added" })[plan.changes[car]] ?? "";
  return { title: "Replanned", note: element("span", "", ...legend), kind: "changes", draw, at };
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
    const y = (value) => painter.height / 2 - (value / reach) * (painter.height / 2 - 9);
    for (const value of [-reach, 0, reach]) painter.horizontal(y(value), value ? INK.rule : INK.faint);
    painter.pen.lineWidth = 1.4;
    painter.pen.lineJoin = "round";
    for (const { drift, colour } of shown) {
      painter.pen.strokeStyle = colour;
      painter.pen.beginPath();
      painter.pen.moveTo(painter.x(painter.first), y(drift[painter.first - 1] ?? 0));
      painter.columns((_, stop) => painter.pen.lineTo(painter.x(stop), y(drift[stop - 1])));
      painter.pen.stroke();
    }
    painter.write(`${reach} ahead`, 3, y(reach) + 8, INK.faint);
    painter.write(`${reach} behind`, 3, y(-reach) - 8, INK.faint);
  };
  const at = (car) => [...shown].map(({ name, drift }) => `${name} ${drift[car].toFixed(1)}`).join(", ");
  return { title: "Drift", note: "cars ahead of the even share", kind: "drift", draw, at, legend };
}
