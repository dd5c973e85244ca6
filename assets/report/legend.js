// The key beside the map.

/** @import { Item, MapSymbol, State } from "./types" */
import { make, penFor } from "./dom.js";
import { classOf, isTrouble, statusOf, symbolOf, titleOf } from "./model.js";
import { FAILURE, drawFailure, drawRing, drawShape, drawSymbol, linkWidth } from "./shapes.js";

/**
 * @param {string} text
 * @param {(pen: CanvasRenderingContext2D) => void} draw Draws round the origin.
 */
function keyRow(text, draw, height = 18) {
  const canvas = make("canvas");
  const pen = penFor(canvas, 34, height);
  pen.translate(17, height / 2);
  draw(pen);
  return make("p", {}, canvas, text);
}

const ORIGIN = { x: 0, y: 0 };

/**
 * @param {string} text
 * @param {number} width
 * @param {string} colour
 */
function lineRow(text, width, colour) {
  return keyRow(text, (pen) =>
    drawShape(pen, {
      shape: "line",
      points: [
        { x: -11, y: 0 },
        { x: 11, y: 0 },
      ],
      width,
      colour,
    }),
  );
}

/**
 * @param {string} text
 * @param {string} fill
 * @param {string} edge
 */
function dotRow(text, fill, edge) {
  return keyRow(text, (pen) => drawRing(pen, ORIGIN, 6.5, edge, fill));
}

/** @param {State} state */
function symbolRows(state) {
  /** @type {Map<MapSymbol, Item[]>} */
  const kinds = new Map();
  for (const item of [...state.model.nodes, ...state.model.links]) {
    const symbol = symbolOf(state, item);
    if (symbol && !kinds.get(symbol)?.push(item)) kinds.set(symbol, [item]);
  }
  const known = Object.values(state.model.symbols).flatMap(({ open, active, closed }) => [
    open,
    active,
    closed,
  ]);
  return known.flatMap((symbol) => {
    const items = kinds.get(symbol);
    if (!items) return [];
    const name = items[0].isLink ? `${items[0].glyph}, ${statusOf(state, items[0])}` : `${items[0].glyph}`;
    const row = keyRow(name, (pen) => drawSymbol(pen, symbol, ORIGIN, 0, 8), 24);
    row.append(make("small", {}, String(items.length)));
    return [row];
  });
}

/**
 * @param {State} state
 * @returns {HTMLElement[]}
 */
function failureRows({ marked, frames }) {
  if (!marked) return [];
  const points = [-9, 9].map((x) => ({ x, y: 0 }));
  const row = keyRow(frames.length > 1 ? "Fails at some time" : "Fails", (pen) => {
    if (!marked.isLink) return drawFailure(pen, ORIGIN, 6.5);
    drawShape(pen, { shape: "line", points, width: 11, colour: FAILURE.edge });
    drawShape(pen, { shape: "line", points, width: 8, colour: FAILURE.fill });
  });
  row.append(make("small", {}, String(marked.failures.length)));
  return [make("h3", {}, marked.title), row];
}

/** @param {State} state */
export function legendOf(state) {
  const { nodeQuantity, linkQuantity, model } = state;
  const { colours } = model;
  const rows = failureRows(state);
  if (linkQuantity) {
    rows.push(make("h3", {}, titleOf(linkQuantity)));
    rows.push(
      ...linkQuantity.scale.classes
        .toReversed()
        .map(({ label, rank, colour }) => lineRow(label, linkWidth(rank, 5), colour)),
    );
  }
  if (nodeQuantity) {
    rows.push(make("h3", {}, titleOf(nodeQuantity)));
    rows.push(
      ...nodeQuantity.scale.classes
        .toReversed()
        .map(({ label, colour }) => dotRow(label, colour, colours.soft)),
    );
    if (!nodeQuantity.onlyIn && model.nodes.some((node) => !classOf(state, node)))
      rows.push(dotRow("cut off", "#fff", colours.soft));
  }
  rows.push(make("h3", {}, "Elements"), ...symbolRows(state));
  if (model.nodes.some((node) => isTrouble(state, node)))
    rows.push(dotRow("Node short of water", colours.troubleGlow, colours.closed));
  if (model.links.some((link) => isTrouble(state, link)))
    rows.push(lineRow("Link that blocks it", 11, colours.troubleGlow));
  return rows;
}
