// The chart: a row for each track under one viewport. Only the rows on screen are painted.

// In pixels.
const PAINTED_BEYOND_SCREEN = 300;
const ROOM_BELOW_PINNED = 8;
const OVERVIEW_INSET = 3; // above and below a fault's mark
const TIP = { right: 14, below: 16, windowMargin: 20 }; // from the pointer, and from the scroll bar

class Chart {
  constructor(onPick) {
    this.view = new Viewport(plan.cars, () => this.redraw());
    this.onPick = onPick;
    this.car = null; // the chosen one
    this.span = null; // of the chosen violation
    this.hits = []; // the cars that the search found
    this.rows = new Map();
    this.onScreen = new Set();
    this.watcher = new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries) {
        if (isIntersecting) this.onScreen.add(target);
        else this.onScreen.delete(target);
      }
      this.redraw();
    }, { rootMargin: `${PAINTED_BEYOND_SCREEN}px` });

    const strips = plan.strips.map(stripTrack);
    const pinned = [rulerTrack(), ...strips.slice(0, 1)];
    if (plan.changes) pinned.push(changesTrack());
    for (const track of pinned) this.add(track, byId("pinned"), true);

    const scrolling = [...strips.slice(1), ...plan.stations.map(stationTrack)];
    if (plan.subjects.length) scrolling.push(driftTrack(() => this.redraw()));
    for (const track of scrolling) this.add(track, byId("tracks"), false);

    followPointerOnOverview(byId("overview"), this.view);
    new ResizeObserver(() => this.redraw()).observe(byId("chart"));
  }

  // Appends a track's row: its label, and a canvas that answers the mouse.
  add(track, parent, wheelZooms) {
    const canvas = element("canvas");
    const title = element("span", "title", track.swatches?.[0] ?? "", element("bdi", "", track.title));
    const note = element("span", "note", track.swatches?.[1] ?? "", track.note ?? "");
    const cost = element("span", track.broken ? "cost broken" : "cost", track.cost ?? "");
    const label = element("div", "label", title, cost, note);
    label.title = [track.title, note.textContent, track.source].filter(Boolean).join("\n");
    const row = element("div", `track ${track.kind}`, label, canvas);
    parent.append(row);
    if (track.legend) byId("tracks").append(makeOneTabStop(element("div", "legend", ...track.legend)));
    this.rows.set(row, track);
    this.watcher.observe(row);
    const onHover = (car, event) => showTip(track, car, event);
    followPointer(canvas, this.view, { wheelZooms, onPick: this.onPick, onHover });
  }

  // Brings a rule's row into sight: one that is broken at `car`, if the rule has several.
  revealRule(rule, car = null) {
    const rows = [...this.rows].filter(([, track]) => track.rules?.includes(rule));
    const covers = ([, track]) => track.faults?.some(([start, stop]) => start <= car && car < stop);
    const [row] = rows.find(covers) ?? rows[0] ?? [];
    for (const each of this.rows.keys()) each.classList.toggle("current", each === row);
    if (!row || byId("pinned").contains(row)) return byId("chart").scrollIntoView({ block: "nearest" });
    row.style.scrollMarginTop = `${byId("pinned").offsetHeight + ROOM_BELOW_PINNED}px`;
    row.scrollIntoView({ block: "nearest" });
  }

  // Asks for one painting before the next frame, and says which cars are in view.
  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.paint();
    });
    const first = Math.floor(this.view.start);
    const last = Math.min(plan.cars, Math.ceil(this.view.stop - 1e-6)); // a rounding error adds no car
    const all = counted(plan.cars, "car");
    byId("range").textContent = last - first < plan.cars ? `${first + 1}–${last} of ${all}` : `All ${all}`;
  }

  paint() {
    if (!byId("chart").clientWidth) return;
    for (const row of this.onScreen) {
      const painter = new Painter(row.lastChild, this.view.start, this.view.size);
      this.rows.get(row).draw(painter);
      painter.lineBreaks();
      if (this.span) painter.frame(...this.span, ALERT.solid, "transparent");
      if (this.car !== null) painter.frame(this.car, this.car + 1, INK.text, INK.chosen);
    }
    this.paintOverview();
  }

  // The bar of the whole sequence, with its faults, the search's hits, and a frame round the cars in view.
  paintOverview() {
    const whole = new Painter(byId("overview"), 0, plan.cars);
    whole.bar(0, plan.cars + 1, 0, whole.height, INK.idle);
    whole.spans(plan.faults, OVERVIEW_INSET, whole.height - 2 * OVERVIEW_INSET, ALERT.solid);
    whole.spans(this.hits.map((car) => [car, car + 1]), whole.height / 2, whole.height / 2, INK.text);
    whole.lineBreaks();
    whole.frame(this.view.start, this.view.stop, IN_VIEW.solid, IN_VIEW.wash);
  }
}

// Shows a track's reading at the car under the mouse, or hides it if `car` is null.
function showTip(track, car, event) {
  const tip = byId("tip");
  tip.hidden = car === null;
  if (tip.hidden) return;
  const heading = element("b", "", ...placeOf(car), " · ", element("bdi", "", nameOf(car)));
  tip.replaceChildren(heading, element("div", "", track.readingAt(car)));
  const rightmost = innerWidth - tip.offsetWidth - TIP.windowMargin;
  tip.style.left = `${clamp(event.clientX + TIP.right, 0, rightmost)}px`;
  tip.style.top = `${Math.min(event.clientY + TIP.below, innerHeight - tip.offsetHeight)}px`;
}
