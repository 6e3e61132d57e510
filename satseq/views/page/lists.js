// The lists beside and below the chart, and the search.

const ROW_HEIGHT = 28;
const ROWS_AT_ONCE = 40;
const VIOLATIONS_AT_ONCE = 100;

// Tab stops once in a long list of buttons; the arrow keys move inside it.
function rove(list) {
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

// Holds only the rows in sight, as copies of the printed list's.
class CarList {
  constructor(onPick) {
    this.box = byId("cars");
    this.body = element("tbody");
    this.table = element("table", "cars", printed.tHead.cloneNode(true), this.body);
    plan.widths.forEach((width, column) => (this.table.tHead.rows[0].cells[column].style.width = `${width + 4}ch`));
    const whole = element("div", "", this.table);
    whole.style.height = `${(plan.cars + 1) * ROW_HEIGHT}px`;
    this.box.append(whole);
    this.box.addEventListener("scroll", () => this.fill());
    this.body.addEventListener("click", (event) => onPick(this.first + event.target.closest("tr").sectionRowIndex));
    this.fill();
  }

  fill() {
    this.first = clamp(Math.floor(this.box.scrollTop / ROW_HEIGHT) - 5, 0, plan.cars);
    this.table.parentNode.style.paddingTop = `${this.first * ROW_HEIGHT}px`;
    this.body.replaceChildren(...carRows.slice(this.first, this.first + ROWS_AT_ONCE).map((row) => row.cloneNode(true)));
    this.body.rows[this.car - this.first]?.classList.add("current");
  }

  choose(car) {
    this.car = car;
    const below = car * ROW_HEIGHT - this.box.scrollTop;
    if (below < 0 || below > this.box.clientHeight - 2 * ROW_HEIGHT) this.box.scrollTop = (car - 4) * ROW_HEIGHT;
    this.fill();
  }
}

// At first it lists what is broken. Ordinary changes of colour appear when their rule is chosen.
class ViolationList {
  constructor(onPick) {
    this.onPick = onPick;
    byId("filter").addEventListener("change", () => this.filter(byId("filter").value));
    this.filter("");
  }

  filter(rule) {
    byId("filter").value = rule;
    this.found = plan.violations.filter((found) => (rule === "" ? !found.ordinary : found.rule === Number(rule)));
    this.current = null;
    this.items = element("div", "items");
    byId("violations").replaceChildren(this.found.length ? this.items : element("p", "quiet", "No rule is broken."));
    this.extend(VIOLATIONS_AT_ONCE);
    rove(this.items);
  }

  extend(count) {
    this.items.querySelector(".more")?.remove();
    for (let index = this.items.children.length; index < Math.min(count, this.found.length); index++) {
      const { wording, start, where, cost, notes, ordinary } = this.found[index];
      const { name } = lineOf(start);
      const noun = where.includes("–") ? "Positions" : "Position";
      const title = element("span", "title", name === null ? noun : element("bdi", "", name), ` ${where}`);
      const note = element("span", "note", element("bdi", "", plan.wordings[wording]), notes);
      const parts = [title, element("span", "cost", cost), note];
      this.items.append(button(ordinary ? "violation ordinary" : "violation", () => this.choose(index), ...parts));
    }
    const shown = this.items.children.length;
    const more = () => {
      this.extend(shown + VIOLATIONS_AT_ONCE);
      this.items.children[shown].focus();
    };
    if (shown < this.found.length) this.items.append(button("more", more, `Show more (${this.found.length - shown} left)`));
  }

  choose(index) {
    if (index >= this.items.querySelectorAll(".violation").length) this.extend(index + VIOLATIONS_AT_ONCE);
    this.items.children[this.current ?? 0].classList.remove("current");
    this.current = index;
    const [item, box] = [this.items.children[index], byId("violations")];
    item.classList.add("current");
    box.scrollTop = clamp(box.scrollTop, item.offsetTop + item.offsetHeight - box.clientHeight, item.offsetTop);
    this.onPick(this.found[index]);
  }

  step(by) {
    if (this.found.length) this.choose(stepped(this.current, by, this.found.length));
  }
}

function stepped(index, by, count) {
  return index === null ? (by > 0 ? 0 : count - 1) : (index + by + count) % count;
}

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

// The best kind of match that there is: the identifier, any whole cell, or a part of either.
function findCars(query) {
  const text = folded(query.trim());
  if (!text) return [];
  const matches = [
    (cells) => cells[plan.nameColumn] === text,
    (cells) => text[0] === "#" && cells[0] === text.slice(1),
    (cells) => cells.includes(text, 1),
    (cells) => cells[plan.nameColumn].includes(text),
    (cells) => cells.some((cell, column) => column && cell.includes(text)),
  ];
  for (const match of matches) {
    const cars = searchable().flatMap((cells, car) => (match(cells) ? [car] : []));
    if (cars.length) return cars;
  }
  return [];
}
