// Unpacks the data in the page, and reads results from it.

/** @import { Frame, Item, Model, NetworkLink, Quantity, State, Status } from "./types" */
import { byId, figure } from "./dom.js";

/** @type {Status[]} */
const STATUSES = ["open", "closed", "active"];

/** @param {string} base64 */
async function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new DecompressionStream("gzip");
  const writer = stream.writable.getWriter();
  const [buffer] = await Promise.all([
    new Response(stream.readable).arrayBuffer(),
    writer.write(bytes),
    writer.close(),
  ]);
  return new Uint8Array(buffer);
}

/**
 * A frame holds the highest byte of every value, then the next byte of every value, and so on.
 * @param {Uint8Array} bytes
 * @param {Model} model
 */
function unpackFrame(bytes, model) {
  const count = bytes.length / 4;
  const words = new Uint32Array(count);
  for (let i = 0; i < count; i++) {
    words[i] =
      (bytes[i] << 24) | (bytes[count + i] << 16) | (bytes[2 * count + i] << 8) | bytes[3 * count + i];
  }
  /** @type {Frame} */
  const frame = {};
  let start = 0;
  for (const name of [...model.nodeColumns, ...model.linkColumns]) {
    const length = (model.nodeColumns.includes(name) ? model.nodes : model.links).length;
    frame[name] = new Float32Array(words.buffer, 4 * start, length);
    start += length;
  }
  return frame;
}

/**
 * The first instant that is not solved. Failing that, the first at which low pressure holds back at least half
 * as much of the demand as it ever does.
 * @param {Model} model
 */
function firstTrouble({ instants }) {
  const unsolved = instants.findIndex(({ outcome }) => outcome !== "solved");
  const worst = Math.max(...instants.map(({ deficit }) => deficit));
  return unsolved >= 0 ? unsolved : instants.findIndex(({ deficit }) => deficit >= worst / 2);
}

/** @returns {Promise<State>} */
export async function loadState() {
  /** @type {Model} */
  const model = JSON.parse(new TextDecoder().decode(await inflate(byId("model", HTMLScriptElement).text)));
  model.nodes.forEach((node, index) => Object.assign(node, { index, isLink: false }));
  model.links.forEach((link, index) => Object.assign(link, { index, isLink: true }));
  const lines = byId("frames", HTMLScriptElement).text.split("\n");
  const frames = await Promise.all(lines.map(async (line) => unpackFrame(await inflate(line), model)));
  const [nodeQuantity, linkQuantity] = [model.nodeQuantities[0], model.linkQuantities[0]];
  const instant = firstTrouble(model);
  return { model, frames, instant, nodeQuantity, linkQuantity, chosen: undefined, marked: model.criteria[0] };
}

/**
 * @param {State} state
 * @param {string} column
 * @param {Item} item
 */
export function valueOf(state, column, item) {
  return state.frames[state.instant][column][item.index];
}

/**
 * @param {State} state
 * @param {Item} item
 */
export function statusOf(state, item) {
  return item.isLink ? STATUSES[valueOf(state, "state", item) & 3] : "open";
}

/**
 * Whether a node goes short, or a link is the cause of that.
 * @param {State} state
 * @param {Item} item
 */
export function isTrouble(state, item) {
  return item.isLink ? (valueOf(state, "state", item) & 32) !== 0 : valueOf(state, "unserved", item) !== 0;
}

/**
 * The elements that fail the criterion that is marked, at any time.
 * @param {State} state
 * @returns {Item[]}
 */
export function markedItems({ marked, model }) {
  return marked?.failures.map(({ index }) => (marked.isLink ? model.links : model.nodes)[index]) ?? [];
}

/**
 * `2.50 m from open`, or nothing.
 * @param {State} state
 * @param {NetworkLink} link
 */
export function tellMargin(state, link) {
  const [amount, code] = [valueOf(state, "margin", link), valueOf(state, "state", link)];
  const unit = code & 16 ? state.model.units.flow : state.model.units.length;
  return Number.isNaN(amount) ? "" : `${figure(amount)} ${unit} from ${STATUSES[(code >> 2) & 3]}`;
}

/**
 * The class that colours an element, if it has one.
 * @param {State} state
 * @param {Item} item
 */
export function classOf(state, item) {
  const quantity = item.isLink ? state.linkQuantity : state.nodeQuantity;
  if (!quantity) return undefined;
  const signed = valueOf(state, quantity.column, item);
  const value = item.isLink ? Math.abs(signed) : signed;
  return Number.isNaN(value)
    ? undefined
    : quantity.scale.classes.at(quantity.scale.limits.findIndex((limit) => value < limit));
}

/**
 * Pipes have one only while they are closed.
 * @param {State} state
 * @param {Item} item
 */
export function symbolOf(state, item) {
  const status = statusOf(state, item);
  return item.glyph === null || (item.glyph === "Pipe" && status !== "closed")
    ? undefined
    : state.model.symbols[item.glyph][status];
}

/** @param {Quantity} quantity */
export function titleOf(quantity) {
  return `${quantity.title} (${quantity.unit})`;
}
