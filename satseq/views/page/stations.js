// A station's row: its load against its limits, the cars that it concerns, and where its rule is broken.

// In pixels.
const SUBJECT_ROW = { underLoad: 6, tallest: 18, margins: 12 };
const LOAD_MARGIN = { top: 5, bottom: 2 }; // the bottom one lies both above and below the subjects' rows
const FAULT_UNDERLINE = 3;
const LOWEST_ALERT = 2; // the height of a bar that breaks its rule, at least
const LOWEST_CAPTIONED_BAR = 10;
const CAPTION_BELOW_TOP = 7;
const LIMIT_DASHES = [4, 3];

// A load in the rule's own unit, without the noise of floating point.
const inUnits = (steps, step) => Number((steps * step).toPrecision(15));

function stationTrack(station) {
  const { load, most, unit, step, spans, faults } = station;
  const subjects = station.subjects.map((index) => plan.subjects[index]);
  const drawLoad = load && loadDrawing(station);

  const draw = (painter) => {
    painter.bar(painter.first, painter.stop + 1, 0, painter.height, INK.idle);
    painter.spans(spans, 0, painter.height, INK.paper);
    painter.spans(station.closed, 0, painter.height, INK.closed);
    painter.spans(faults, 0, painter.height, ALERT.wash);
    // The subjects' rows are thin and at the bottom under a load, and else in the middle.
    const roomForRow = (painter.height - SUBJECT_ROW.margins) / subjects.length;
    const rowHeight = load ? SUBJECT_ROW.underLoad : Math.min(SUBJECT_ROW.tallest, roomForRow);
    const free = painter.height - rowHeight * subjects.length;
    const top = load ? free - LOAD_MARGIN.bottom : free / 2;
    if (load) drawLoad(painter, top - LOAD_MARGIN.bottom);
    else painter.spans(faults, painter.height - FAULT_UNDERLINE - 1, FAULT_UNDERLINE, ALERT.solid);
    subjects.forEach(({ held, colour }, row) => {
      painter.marks((car) => held[car] === "1", top + row * rowHeight, rowHeight - 1, load ? INK.text : colour);
    });
  };

  const readingAt = (car) => {
    if (station.helped && load[car] > most) {
      return `${unit}: ${inUnits(most, step)}; a helper does ${inUnits(load[car] - most, step)}`;
    }
    if (load?.[car] != null) return `${unit}: ${inUnits(load[car], step)}`;
    const held = subjects.filter((subject) => subject.held[car] === "1");
    return held.map(({ name }) => name).join(", ");
  };
  const swatches = load || subjects.length < 2 ? [] : subjects.map(({ colour }) => swatch(colour));
  return { ...station, swatches, kind: load ? "load" : "marks", draw, readingAt };
}

// Gives a function that draws a station's load as bars, and its limits as dashed lines.
function loadDrawing({ load, least, most, step, helped, spans, faults }) {
  const broken = once(() => flagsOf(faults));
  const range = once(() => {
    let low = Math.min(0, least ?? 0);
    let high = Math.max(1, most ?? 0, least ?? 0);
    for (const value of load) {
      low = Math.min(low, value ?? 0);
      high = Math.max(high, value ?? 0);
    }
    return [low, high];
  });
  const breaks = (car) => {
    if (most !== null && load[car] > most) return true;
    // A short last block or run may stay below the lower limit, so the checker's word counts.
    return least !== null && load[car] < least && broken()[car] === 1;
  };

  // Of a pixel's cars, one that breaks the rule stands for them all, or else the most loaded.
  const representative = (start, stop) => {
    let shown = null;
    for (let car = start; car < stop; car++) {
      if (load[car] === null) continue;
      if (breaks(car)) return car;
      if (shown === null || Math.abs(load[car]) > Math.abs(load[shown])) shown = car;
    }
    return shown;
  };

  // Stretches of equal load.
  const plateaus = (painter) => {
    const stretches = [];
    painter.columns((start, stop) => {
      const car = representative(start, stop);
      if (car === null) return;
      const last = stretches.at(-1);
      const value = load[car];
      const alert = breaks(car);
      if (last?.stop === start && last.value === value && last.alert === alert) last.stop = stop;
      else stretches.push({ start, stop, value, alert });
    });
    return stretches;
  };

  return (painter, bottom) => {
    const [low, high] = range();
    const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - LOAD_MARGIN.top);
    const bars = plateaus(painter);
    // Alerts come last, since their widened bars would else be painted over.
    const alertsLast = [...bars.filter((bar) => !bar.alert), ...bars.filter((bar) => bar.alert)];
    for (const { start, stop, value, alert } of alertsLast) {
      const height = Math.max(Math.abs(y(value) - y(0)), alert ? LOWEST_ALERT : 0);
      let colour = value === most ? INK.full : INK.load;
      if (alert) colour = ALERT.solid;
      painter.bar(start, stop, value < 0 ? y(0) : y(0) - height, height, colour, alert ? NARROWEST_MARK : 0);
      // Only what lies above the limit is a helper's work.
      const top = Math.max(y(most), y(value) + LOWEST_ALERT);
      if (helped && alert && top < y(0)) painter.bar(start, stop, top, y(0) - top, INK.full, NARROWEST_MARK);
    }
    for (const limit of [least, most].filter((limit) => limit !== null)) {
      for (const [start, stop] of spans) painter.horizontal(y(limit), INK.limit, LIMIT_DASHES, start, stop);
    }
    if (painter.perCar < ROOMY_CAR) return;
    for (const { start, stop, value, alert } of bars.filter((bar) => y(0) - y(bar.value) > LOWEST_CAPTIONED_BAR)) {
      const ink = alert || value === most ? INK.paper : INK.text;
      painter.caption(inUnits(value, step), start, stop, y(value) + CAPTION_BELOW_TOP, ink);
    }
  };
}
