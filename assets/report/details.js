// The values of the chosen element, and their course over a run.

/** @import { Item, NetworkLink, NetworkNode, State } from "./types" */
import { figure, linkTo, make, penFor, tellTime } from "./dom.js";
import { isTrouble, statusOf, tellMargin, titleOf, valueOf } from "./model.js";
import { drawShape } from "./shapes.js";

/** @typedef {[string, Node | string][]} Facts */

/**
 * @param {State} state
 * @param {NetworkLink} link
 */
export function statusBadge(state, link) {
  const status = statusOf(state, link);
  return make("span", { className: status }, status);
}

/**
 * Nothing, for a value that is absent.
 * @param {number | null} value
 * @param {string} unit
 */
function amount(value, unit) {
  return value === null ? "" : Number.isNaN(value) ? "cut off" : `${figure(value)} ${unit}`;
}

/**
 * @param {State} state
 * @param {NetworkNode} node
 * @returns {Facts}
 */
function nodeFacts(state, node) {
  const { units } = state.model;
  const unserved = amount(valueOf(state, "unserved", node) || null, units.flow);
  return [
    ["Not served", unserved && make("span", { className: "trouble" }, unserved)],
    ["Held back", amount(valueOf(state, "deficit", node) || null, units.flow)],
    ["Elevation", amount(node.elevation, units.length)],
  ];
}

/**
 * @param {State} state
 * @param {NetworkLink} link
 * @param {(item: Item) => void} reveal
 * @returns {Facts}
 */
function linkFacts(state, link, reveal) {
  const { units, nodes } = state.model;
  const [from, to] = [nodes[link.from], nodes[link.to]].map((node) => linkTo(node.id, () => reveal(node)));
  return [
    ["State", statusBadge(state, link)],
    ["Margin", tellMargin(state, link)],
    ["Diagnosis", isTrouble(state, link) ? make("span", { className: "trouble" }, "blocks flow") : ""],
    ["Setting in file", link.setting ?? ""],
    ["Length", amount(link.length, units.length)],
    ["Diameter", amount(link.diameter, units.diameter)],
    ["From", from],
    ["To", to],
  ];
}

/**
 * @param {State} state
 * @param {Item} item
 * @returns {Facts}
 */
function failureFacts({ model }, item) {
  return model.criteria.flatMap(({ title, unit, isLink, failures }) => {
    const failure = failures.find(({ index }) => isLink === item.isLink && index === item.index);
    if (!failure) return [];
    const worst = failure.lacksSupply ? "no supply" : amount(failure.worst, unit);
    return /** @type {Facts} */ ([[title, make("span", { className: "trouble" }, `fails: ${worst}`)]]);
  });
}

/**
 * A small chart of the value that the map shows.
 * @param {State} state
 * @param {Item} item
 */
function courseOf(state, item) {
  const { model, frames } = state;
  const quantity = item.isLink
    ? (state.linkQuantity ?? model.linkQuantities[0])
    : (state.nodeQuantity ?? model.nodeQuantities[0]);
  const values = frames.map((frame) => frame[quantity.column][item.index]);
  const known = values.filter(Number.isFinite);
  if (frames.length < 2 || known.length === 0) return [];
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const [start, end] = [model.instants[0].time, model.instants[frames.length - 1].time];
  const canvas = make("canvas", {
    role: "img",
    ariaLabel: `${titleOf(quantity)} from ${figure(low)} to ${figure(high)}`,
  });
  const pen = penFor(canvas, 246, 104);
  const points = values.map((value, i) => ({
    x: 52 + (188 * (model.instants[i].time - start)) / (end - start),
    y: 84 - 58 * (high - low > 1e-6 ? (value - low) / (high - low) : 0.5 + 0 * value),
  }));
  Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: model.colours.soft });
  pen.fillText(titleOf(quantity), 0, 7);
  pen.fillText(tellTime(start, model), 52, 98);
  pen.textAlign = "right";
  pen.fillText(tellTime(end, model), 242, 98);
  pen.fillText(figure(high), 45, 26);
  pen.fillText(figure(low), 45, 84);
  const now = points[state.instant];
  drawShape(pen, {
    shape: "line",
    points: [
      { x: now.x, y: 20 },
      { x: now.x, y: 89 },
    ],
    width: 1,
    colour: model.colours.muted,
  });
  // A canvas skips a segment that has an absent end, which leaves a gap there.
  points
    .slice(1)
    .forEach((point, i) =>
      drawShape(pen, { shape: "line", points: [points[i], point], width: 1.5, colour: model.colours.line }),
    );
  drawShape(pen, { shape: "disc", centre: now, radius: 3.2, colour: model.colours.open });
  return [canvas];
}

/**
 * @param {State} state
 * @param {(item: Item) => void} reveal
 */
export function detailsOf(state, reveal) {
  const { chosen: item, model } = state;
  if (!item)
    return [
      make(
        "p",
        { className: "note" },
        "Click a node or link for its values. Drag to pan, and scroll to zoom.",
      ),
    ];
  /** @type {Facts} */
  const results = (item.isLink ? model.linkQuantities : model.nodeQuantities)
    .filter(({ column, onlyIn }) => !onlyIn || !Number.isNaN(valueOf(state, column, item)))
    .map(({ title, column, unit }) => [
      column === "demand" && item.glyph ? "Net inflow" : title,
      amount(valueOf(state, column, item), unit),
    ]);
  const facts = [
    ...results,
    ...(item.isLink ? linkFacts(state, item, reveal) : nodeFacts(state, item)),
    ...failureFacts(state, item),
  ];
  const rows = facts
    .filter(([, value]) => value !== "")
    .flatMap(([name, value]) => [make("dt", {}, name), make("dd", {}, value)]);
  return [
    make("h3", {}, item.id),
    make("p", { className: "note" }, item.kind),
    make("dl", {}, ...rows),
    ...courseOf(state, item),
  ];
}
