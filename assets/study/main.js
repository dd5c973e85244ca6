// Links a study's table to its map. Each row holds the path of its elements on the map.

const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
const map = /** @type {SVGSVGElement} */ (byId("plan").firstElementChild);
const body = /** @type {HTMLTableSectionElement} */ (document.querySelector("#ranking tbody"));
const rows = [...body.rows];
const headings = [...document.querySelectorAll("#ranking th")];
const view = map.viewBox.baseVal;
const whole = { x: view.x, y: view.y, width: view.width, height: view.height };
const mark = map.appendChild(document.createElementNS("http://www.w3.org/2000/svg", "path"));
mark.id = "mark";

/** @param {HTMLTableRowElement} row */
function choose(row) {
  body.querySelector("[aria-current]")?.removeAttribute("aria-current");
  row.setAttribute("aria-current", "true");
  mark.setAttribute("d", row.dataset.path ?? "");
  byId("chosen").textContent =
    `${headings[1].textContent} ${row.cells[1].textContent}\n${row.dataset.details}`;
}

/** Chooses a row, and pans to it if the map is zoomed in. @param {Event} event */
function show(event) {
  const row = /** @type {Element} */ (event.target).closest("tr");
  if (!row) return;
  choose(row);
  if (view.width >= whole.width || !row.dataset.path) return;
  const box = mark.getBBox();
  view.x = box.x + (box.width - view.width) / 2;
  view.y = box.y + (box.height - view.height) / 2;
}

/** @param {number} factor @param {{x: number, y: number}} fixed */
function zoom(factor, fixed = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
  const share = Math.max(1 / factor, whole.width / 60 / view.width);
  const [x, y] = [fixed.x + (view.x - fixed.x) * share, fixed.y + (view.y - fixed.y) * share];
  const next = { x, y, width: view.width * share, height: view.height * share };
  Object.assign(view, next.width < whole.width ? next : whole);
}

/** @param {MouseEvent} event */
function pointed(event) {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM()?.inverse());
}

/** @param {HTMLTableRowElement} row @param {DOMPoint} point */
function distance(row, point) {
  let least = Infinity;
  for (const run of (row.dataset.path ?? "").split("M").slice(1)) {
    const points = run.split("L").map((pair) => pair.split(" ").map(Number));
    for (let index = 1; index < points.length; index++) {
      const [x, y] = points[index - 1];
      const [dx, dy] = [points[index][0] - x, points[index][1] - y];
      const along = ((point.x - x) * dx + (point.y - y) * dy) / (dx * dx + dy * dy || 1);
      const share = Math.min(Math.max(along, 0), 1);
      // A node wins over the links that end at it.
      const head = dx || dy ? 0 : view.width / 200;
      least = Math.min(least, Math.hypot(x + share * dx - point.x, y + share * dy - point.y) - head);
    }
  }
  return least;
}

/** @param {DOMPoint} point */
function chooseNearest(point) {
  const distances = rows.map((row) => distance(row, point));
  const least = distances.reduce((a, b) => Math.min(a, b), Infinity);
  if (least > view.width / 25) return;
  const row = rows[distances.indexOf(least)];
  row.hidden = false;
  choose(row);
  byId("ranking").scrollTop = row.offsetTop - byId("ranking").clientHeight / 2;
}

/** @param {number} column */
function sortBy(column) {
  const sign = headings[column].ariaSort === "ascending" ? -1 : 1;
  headings.forEach((heading) => heading.removeAttribute("aria-sort"));
  headings[column].ariaSort = sign > 0 ? "ascending" : "descending";
  const { compare } = new Intl.Collator(undefined, { numeric: true });
  const keyed = rows.map((row) => {
    const cell = row.cells[column];
    return { row, value: Number(cell.dataset.value ?? -Infinity), text: cell.textContent ?? "" };
  });
  keyed.sort((a, b) => sign * (a.value - b.value || compare(a.text, b.text)));
  keyed.forEach(({ row }) => body.append(row));
}

/** @type {{held: DOMPoint, x: number, y: number} | undefined} */
let drag;
map.addEventListener("pointerdown", (event) => {
  drag = { held: pointed(event), x: event.clientX, y: event.clientY };
});
map.addEventListener("pointermove", (event) => {
  if (!drag || !event.buttons) return;
  const now = pointed(event);
  view.x += drag.held.x - now.x;
  view.y += drag.held.y - now.y;
});
map.addEventListener("click", (event) => {
  if (!drag || Math.hypot(event.clientX - drag.x, event.clientY - drag.y) < 4) chooseNearest(pointed(event));
  drag = undefined;
});
map.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.25 : 0.8, pointed(event));
});
byId("closer").addEventListener("click", () => zoom(2));
byId("farther").addEventListener("click", () => zoom(0.5));
byId("whole").addEventListener("click", () => Object.assign(view, whole));
body.addEventListener("click", show);
body.addEventListener("focusin", show);
headings.forEach((heading, column) => heading.addEventListener("click", () => sortBy(column)));
byId("filter").addEventListener("input", (event) => {
  const wanted = /** @type {HTMLInputElement} */ (event.target).value.trim().toLowerCase();
  for (const row of rows) {
    row.hidden = !`${row.cells[1].textContent} ${row.dataset.details}`.toLowerCase().includes(wanted);
  }
});
