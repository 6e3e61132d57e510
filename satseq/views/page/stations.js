// A station's row: its load against its limits, the cars that it concerns, and where its rule is broken.

// A load in the rule's own unit, without the noise of floating point.
const amount = (steps, step) => Number((steps * step).toPrecision(15));

function stationTrack(station) {
  const { load, most, unit, step, spans, faults } = station;
  const subjects = station.subjects.map((index) => plan.subjects[index]);
  const drawLoad = load && loadDrawing(station);

  const draw = (painter) => {
    painter.bar(painter.first, painter.stop + 1, 0, painter.height, INK.idle);
    painter.spans(spans, 0, painter.height, "#fff");
    painter.spans(station.closed, 0, painter.height, INK.closed);
    painter.spans(faults, 0, painter.height, ALERT.wash);
    // The subjects' rows are thin and at the bottom under a load, and else in the middle.
    const rowHeight = load ? 6 : Math.min(18, (painter.height - 12) / subjects.length);
    const free = painter.height - rowHeight * subjects.length;
    const top = load ? free - 2 : free / 2;
    if (load) drawLoad(painter, top - 2);
    else painter.spans(faults, painter.height - 4, 3, ALERT.solid);
    subjects.forEach(({ held, colour }, row) => {
      painter.marks((car) => held[car] === "1", top + row * rowHeight, rowHeight - 1, load ? INK.text : colour, 0.3);
    });
  };

  const at = (car) => {
    if (station.helped && load[car] > most) {
      return `${unit}: ${amount(most, step)}; a helper does ${amount(load[car] - most, step)}`;
    }
    if (load?.[car] != null) return `${unit}: ${amount(load[car], step)}`;
    const held = subjects.filter((subject) => subject.held[car] === "1");
    return held.map(({ name }) => name).join(", ");
  };
  const keys = load || subjects.length < 2 ? [] : subjects.map(({ colour }) => swatch(colour));
  return { ...station, keys, kind: load ? "load" : "marks", draw, at };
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
  const telling = (start, stop) => {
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
      const car = telling(start, stop);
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
    const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - 5);
    const bars = plateaus(painter);
    for (const { start, stop, value, alert } of bars) {
      const height = Math.max(Math.abs(y(value) - y(0)), alert ? 2 : 0);
      let colour = value === most ? INK.full : INK.load;
      if (alert) colour = ALERT.solid;
      painter.bar(start, stop, value < 0 ? y(0) : y(0) - height, height, colour, alert ? 2 : 0);
      // Only what lies above the limit is a helper's work.
      const top = Math.max(y(most), y(value) + 2);
      if (helped && alert && top < y(0)) painter.bar(start, stop, top, y(0) - top, INK.full, 2);
    }
    for (const limit of [least, most].filter((limit) => limit !== null)) {
      for (const [start, stop] of spans) painter.horizontal(y(limit), INK.limit, [4, 3], start, stop);
    }
    if (painter.perCar < ROOMY) return;
    for (const { start, stop, value, alert } of bars.filter((bar) => y(0) - y(bar.value) > 10)) {
      painter.caption(amount(value, step), start, stop, y(value) + 7, alert || value === most ? "#fff" : INK.text);
    }
  };
}
