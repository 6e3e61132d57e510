// The lists beside and below the chart, and the search.

const ROW_HEIGHT = 28; // pixels, as in page.css
const ROWS_AT_ONCE = 40;
const ROWS_ABOVE_SIGHT = 5; // kept ready for scrolling up
const ROWS_ABOVE_CHOSEN = 4; // in sight after a jump to a car
const COLUMN_PADDING = 4; // characters
const VIOLATIONS_AT_ONCE = 100;

// Makes a long list of buttons one stop for the Tab key. The arrow keys move inside it.
function makeOneTabStop(list) {
  const buttons = () => [...list.querySelectorAll("button")];
  const stopAt = (chosen) => buttons().forEach((each) => (each.tabIndex = each === chosen ? 0 : -1));
  list.addEventListener("focusin", (event) => event.target.matches("button") && stopAt(event.target));
  list.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    event.stopPropagation();
    const all = buttons();
    all[all.indexOf(event.target) + step]?.focus();
  });
  stopAt(buttons()[0]);
  return list;
}

// The scrolling list of cars. It holds only the rows in sight, as copies of the printed list's.
class CarList {
  constructor(onPick) {
    this.box = byId("cars");
    this.body = element("tbody");
    this.table = element("table", "cars", printed.tHead.cloneNode(true), this.body);
    const headings = this.table.tHead.rows[0].cells;
    plan.widths.forEach((width, column) => (headings[column].style.width = `${width + COLUMN_PADDING}ch`));
    const whole = element("div", "", this.table);
    whole.style.height = `${(plan.cars + 1) * ROW_HEIGHT}px`;
    this.box.append(whole);
    this.box.addEventListener("scroll", () => this.fill());
    this.body.addEventListener("click", (event) => onPick(this.first + event.target.closest("tr").sectionRowIndex));
    this.fill();
  }

  fill() {
    this.first = clamp(Math.floor(this.box.scrollTop / ROW_HEIGHT) - ROWS_ABOVE_SIGHT, 0, plan.cars);
    this.table.parentNode.style.paddingTop = `${this.first * ROW_HEIGHT}px`;
    this.body.replaceChildren(...carRows.slice(this.first, this.first + ROWS_AT_ONCE).map((row) => row.cloneNode(true)));
    this.body.rows[this.car - this.first]?.classList.add("current");
  }

  choose(car) {
    this.car = car;
    const below = car * ROW_HEIGHT - this.box.scrollTop;
    const lowestInSight = this.box.clientHeight - 2 * ROW_HEIGHT; // the heading takes one row
    if (below < 0 || below > lowestInSight) this.box.scrollTop = (car - ROWS_ABOVE_CHOSEN) * ROW_HEIGHT;
    this.fill();
  }
}

// The list of violations. At first it has what is broken; ordinary changes appear when their rule is chosen.
class ViolationList {
  constructor(onPick) {
    this.onPick = onPick;
    byId("filter").addEventListener("change", () => this.filter(byId("filter").value));
    this.filter("");
  }

  filter(rule) {
    byId("filter").value = rule;
    if (rule === "") this.listed = plan.violations.filter((violation) => !violation.ordinary);
    else this.listed = plan.violations.filter((violation) => violation.rule === Number(rule));
    this.current = null;
    this.items = element("div", "items");
    byId("violations").replaceChildren(this.listed.length ? this.items : element("p", "quiet", "No rule is broken."));
    this.extend(VIOLATIONS_AT_ONCE);
    makeOneTabStop(this.items);
  }

  // Shows the first `count` violations, and a button for more if there are any.
  extend(count) {
    this.items.querySelector(".more")?.remove();
    for (let index = this.items.children.length; index < Math.min(count, this.listed.length); index++) {
      const { wording, start, where, cost, cars, notes, ordinary } = this.listed[index];
      const { name } = lineOf(start);
      const noun = where.includes("–") ? "Positions" : "Position";
      const title = element("span", "title", name === null ? noun : element("bdi", "", name), ` ${where}`);
      const note = element("span", "note", element("bdi", "", plan.wordings[wording]), notes);
      const parts = [title, element("span", "cost", cost), note];
      if (cars) parts.push(element("span", "concerned", element("bdi", "", cars)));
      this.items.append(button(ordinary ? "violation ordinary" : "violation", () => this.choose(index), ...parts));
    }
    const shown = this.items.children.length;
    const more = () => {
      this.extend(shown + VIOLATIONS_AT_ONCE);
      this.items.children[shown].focus();
    };
    if (shown < this.listed.length) this.items.append(button("more", more, `Show more (${this.listed.length - shown} left)`));
  }

  choose(index) {
    if (index >= this.items.querySelectorAll(".violation").length) this.extend(index + VIOLATIONS_AT_ONCE);
    this.items.children[this.current ?? 0].classList.remove("current");
    this.current = index;
    const item = this.items.children[index];
    const box = byId("violations");
    item.classList.add("current");
    box.scrollTop = clamp(box.scrollTop, item.offsetTop + item.offsetHeight - box.clientHeight, item.offsetTop);
    this.onPick(this.listed[index]);
  }

  step(by) {
    if (this.listed.length) this.choose(indexAfterStep(this.current, by, this.listed.length));
  }
}

// The next or the previous index, going round. From null, it is the first or the last.
function indexAfterStep(index, by, count) {
  if (index === null) return by > 0 ? 0 : count - 1;
  return (index + by + count) % count;
}

// Fills the card beside the chart with the car's name, its place and its other cells.
function describeCar(car) {
  const placeColumns = lineOf(car).name === null ? 1 : 2;
  const facts = [...carRows[car].cells].flatMap((cell, column) => {
    if (column < placeColumns || column === plan.nameColumn || !cell.textContent) return [];
    const value = element("dd", cell.className, ...cell.cloneNode(true).childNodes);
    return [element("dt", "", printed.tHead.rows[0].cells[column].textContent), value];
  });
  const heading = element("h3", "", element("bdi", "", nameOf(car)));
  byId("car").replaceChildren(heading, element("p", "quiet", ...placeOf(car)), element("dl", "", ...facts));
}

const folded = (text) => text.normalize("NFC").toLowerCase();
const searchable = once(() => carRows.map((row) => [...row.cells].map((cell) => folded(cell.textContent))));

// The cars with the best kind of match: the identifier, #position, a whole cell, or a part of a cell.
function findCars(query) {
  const text = folded(query.trim());
  if (!text) return [];
  const matches = [
    (cells) => cells[plan.nameColumn] === text,
    (cells) => text[0] === "#" && cells[0] === text.slice(1),
    (cells) => cells.includes(text, 1),
    (cells) => cells[plan.nameColumn].includes(text),
    (cells) => cells.some((cell, column) => column > 0 && cell.includes(text)),
  ];
  for (const match of matches) {
    const cars = searchable().flatMap((cells, car) => (match(cells) ? [car] : []));
    if (cars.length) return cars;
  }
  return [];
}
