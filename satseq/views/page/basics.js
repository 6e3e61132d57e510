// The plan's data, and small helpers. Users' text reaches the page only as text nodes.

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

const plan = JSON.parse(byId("plan").textContent);
// The list that is printed also holds each car's cells for the screen.
const printed = byId("printed");
const carRows = [...printed.tBodies[0].rows];

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function button(className, onClick, ...children) {
  const made = element("button", className, ...children);
  made.type = "button";
  made.addEventListener("click", onClick);
  return made;
}

function swatch(colour) {
  const made = element("i", "swatch");
  made.style.background = colour;
  return made;
}

const lineOf = (car) => plan.lines.find((line) => car < line.stop);
const nameOf = (car) => carRows[car].cells[plan.nameColumn].textContent;

// Where a car stands, as the children of an element.
function placeOf(car) {
  const line = lineOf(car);
  const position = car - line.start + 1;
  return line.name === null ? [`Position ${position}`] : [element("bdi", "", line.name), `, position ${position}`];
}

// A 1 for each car that lies in one of the spans.
function flagsOf(spans) {
  const flags = new Uint8Array(plan.cars);
  for (const [start, stop] of spans) flags.fill(1, start, stop);
  return flags;
}

// A function that calls `make` when it is first needed, and then remembers the value.
function once(make) {
  let made;
  return () => (made ??= make());
}
