// Small helpers for the page and its text. Text from the model only ever enters as text nodes.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} [properties]
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * @template {HTMLElement} Kind
 * @param {string} id
 * @param {new () => Kind} kind
 * @returns {Kind}
 */
export function byId(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`the page has no ${id}`);
  return element;
}

/**
 * A button that reads as a link.
 * @param {string} text
 * @param {() => void} onclick
 */
export function linkTo(text, onclick) {
  return make("button", { type: "button", className: "go", onclick }, text);
}

/**
 * Clears a canvas, and returns a pen that draws on it in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 * @param {number} width
 * @param {number} height
 */
export function penFor(canvas, width, height) {
  const [columns, rows] = [width, height].map((side) => Math.max(1, Math.round(side * devicePixelRatio)));
  if (canvas.width !== columns || canvas.height !== rows)
    Object.assign(canvas, { width: columns, height: rows });
  const pen = canvas.getContext("2d");
  if (!pen) throw new Error("this browser cannot draw on a canvas");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.lineCap = pen.lineJoin = "round";
  pen.textBaseline = "middle";
  return pen;
}

/**
 * No more digits than the report stores.
 * @param {number} value
 */
export function figure(value) {
  const size = Math.abs(value);
  if (Number.isNaN(value)) return "–";
  if (size < 1e-6) return "0";
  if (size < 1e-4 || size >= 1e6) return value.toExponential(2);
  return size < 1 ? value.toPrecision(3) : value.toFixed(size < 1e3 ? 2 : size < 1e4 ? 1 : 0);
}

/**
 * `26:05`, or `26:05:30`.
 * @param {number} seconds
 */
function clock(seconds) {
  const parts = [Math.floor(seconds / 60) % 60, ...(seconds % 60 ? [seconds % 60] : [])];
  return [Math.floor(seconds / 3600), ...parts.map((part) => String(part).padStart(2, "0"))].join(":");
}

/**
 * A time since the start: `12:00`, or `12:00 (7 PM)` unless the run starts at midnight.
 * @param {number} seconds
 * @param {{ startClock: number }} model
 */
export function tellTime(seconds, { startClock }) {
  if (startClock === 0) return clock(seconds);
  const ofDay = (startClock + seconds) % 86400;
  const dial = clock(((ofDay - (ofDay % 60) + 39600) % 43200) + 3600).replace(/:00$/, "");
  return `${clock(seconds)} (${dial} ${ofDay < 43200 ? "AM" : "PM"})`;
}

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}
