// Ties the chart, the lists, the buttons and the keys together.

const CLOSE_UP = 50; // cars in view after a jump
const ROOM_AROUND_VIOLATION = 1.5; // times its length is in view, at least
const ZOOM_STEP = 2;
const PAN_STEP = 0.8; // of the cars in view

const chart = new Chart(choose);
const view = chart.view;
const cars = new CarList(goTo);
const violations = new ViolationList(({ rule, start, stop, car }) => {
  view.centre((start + stop) / 2, Math.max(CLOSE_UP, ROOM_AROUND_VIOLATION * (stop - start)));
  choose(car, [start, stop]);
  chart.revealRule(rule, car);
});
let hit = null; // which of the search's hits is chosen

// Marks a car in the chart and the list, and describes it. `span` frames a violation.
function choose(car, span = null) {
  Object.assign(chart, { car, span });
  view.reveal(car);
  chart.redraw();
  cars.choose(car);
  describeCar(car);
}

// Chooses a car, and zooms in on it.
function goTo(car) {
  view.centre(car + 0.5, Math.min(view.size, CLOSE_UP));
  choose(car);
}

function stepCar(by) {
  choose(chart.car === null ? view.carAt(0) : clamp(chart.car + by, 0, plan.cars - 1));
}

function stepHit(by) {
  if (!chart.hits.length) return;
  hit = indexAfterStep(hit, by, chart.hits.length);
  byId("found").textContent = `${hit + 1} of ${chart.hits.length}`;
  goTo(chart.hits[hit]);
}

// Goes to the next car that was resequenced or added.
function nextChange() {
  const changed = [...(plan.changes ?? "")].flatMap((letter, car) => (letter === " " ? [] : [car]));
  if (changed.length) goTo(changed.find((car) => car > (chart.car ?? -1)) ?? changed[0]);
}

// Zooms around the chosen car if it is in view, and else around the middle.
function zoom(factor) {
  const share = (chart.car + 0.5 - view.start) / view.size;
  view.zoom(factor, chart.car !== null && share >= 0 && share <= 1 ? share : 0.5);
}

const search = byId("search");
search.addEventListener("input", () => {
  chart.hits = findCars(search.value);
  hit = null;
  byId("found").textContent = search.value.trim() ? "No such car" : "";
  chart.redraw();
  stepHit(1);
});
search.addEventListener("keydown", (event) => {
  if (event.key === "Enter") stepHit(event.shiftKey ? -1 : 1);
  if (event.key === "Escape") byId("chart").focus({ preventScroll: true });
});

const ACTIONS = {
  "+": () => zoom(ZOOM_STEP),
  "=": () => zoom(ZOOM_STEP),
  "-": () => zoom(1 / ZOOM_STEP),
  0: () => view.show(0, plan.cars),
  "/": () => search.select(),
  n: () => violations.step(1),
  p: () => violations.step(-1),
  m: nextChange,
  ArrowLeft: (event) => (event.shiftKey ? view.pan(-PAN_STEP) : stepCar(-1)),
  ArrowRight: (event) => (event.shiftKey ? view.pan(PAN_STEP) : stepCar(1)),
  Home: () => choose(0),
  End: () => choose(plan.cars - 1),
};
const LIST_ACTIONS = { ...ACTIONS, ArrowUp: () => stepCar(-1), ArrowDown: () => stepCar(1) };

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input, select")) return;
  const actions = event.target === cars.box ? LIST_ACTIONS : ACTIONS;
  const action = actions[event.key];
  if (!action) return;
  event.preventDefault();
  action(event);
});
for (const each of document.querySelectorAll("[data-key]")) each.addEventListener("click", ACTIONS[each.dataset.key]);
byId("print").addEventListener("click", () => print());

for (const each of document.querySelectorAll("[data-line]")) {
  const { start, stop } = plan.lines[each.dataset.line];
  each.addEventListener("click", () => view.show(start, stop - start));
}
makeOneTabStop(byId("rules")).addEventListener("click", (event) => {
  const rule = event.target.closest("[data-rule]")?.dataset.rule;
  if (rule === undefined) return;
  violations.filter(plan.violations.some((found) => found.rule === Number(rule)) ? rule : "");
  chart.revealRule(Number(rule));
});

chart.redraw();
