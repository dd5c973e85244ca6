// Draws the links and junctions that are in view.

/** @import { Camera, Item, Model, NetworkLink, NetworkNode, ScaleClass, State } from "./types" */
import { clamp } from "./dom.js";
import { boundsOf, lengthOf, toScreen } from "./geometry.js";
import { classOf, isTrouble, markedItems, statusOf } from "./model.js";
import { FAILURE, drawFailure, drawRing, linkWidth, trace, traceDisc } from "./shapes.js";

/** Junctions smaller than this are so dense that they would hide the mains. */
const CROWDED_DOT = 2.6;

/** @typedef {{ camera: Camera, nodes: NetworkNode[], links: NetworkLink[], dot: number }} View */

/**
 * @template {Item} Kind
 * @param {State} state
 * @param {Kind[]} items
 * @returns {[ScaleClass | undefined, Kind[]][]}
 */
function byClass(state, items) {
  /** @type {Map<ScaleClass | undefined, Kind[]>} */
  const groups = new Map();
  for (const item of items) {
    const key = classOf(state, item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups].sort(([a], [b]) => (a?.rank ?? -1) - (b?.rank ?? -1));
}

export class Painter {
  /** @param {Model} model */
  constructor(model) {
    this.model = model;
    this.boxes = model.links.map((link) => boundsOf(link.path));
    this.lengths = Float64Array.from(model.links, (link) => lengthOf(link.path));
    this.usualLength = this.lengths.filter((length) => length > 0).sort()[this.lengths.length >> 1] ?? 1e5;
    /** The longest link at each node, which tells how much room it has. */
    this.room = new Float64Array(model.nodes.length);
    for (const { from, to, index } of model.links) {
      for (const end of [from, to]) this.room[end] = Math.max(this.room[end], this.lengths[index]);
    }
  }

  /**
   * @param {Camera} camera
   * @returns {View}
   */
  view(camera) {
    const [left, right] = [-20, camera.width + 20].map((x) => (x - camera.x) / camera.scale);
    const [top, bottom] = [-20, camera.height + 20].map((y) => (y - camera.y) / camera.scale);
    const nodes = this.model.nodes.filter(({ x, y }) => x >= left && x <= right && y >= top && y <= bottom);
    const links = this.model.links.filter(({ index }) => {
      const box = this.boxes[index];
      return box.right >= left && box.left <= right && box.bottom >= top && box.top <= bottom;
    });
    return { camera, nodes, links, dot: clamp(0.68 * Math.sqrt(this.usualLength * camera.scale), 1.1, 7) };
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {State} state
   * @param {View} view
   */
  paint(pen, state, view) {
    const { colours } = this.model;
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, view.camera.width, view.camera.height);
    const failing = markedItems(state);
    const failingLinks = failing.filter((item) => item.isLink);
    // A dark casing stands out from every class, also without colour vision.
    this.strokeLinks(pen, view, failingLinks, linkWidth(1, view.dot) + 7, FAILURE.edge);
    this.strokeLinks(pen, view, failingLinks, linkWidth(1, view.dot) + 4, FAILURE.fill);
    this.paintFlags(pen, state, view);
    const groups = byClass(
      state,
      view.links.filter((link) => statusOf(state, link) !== "closed"),
    );
    const stroke = (/** @type {boolean} */ isOverJunctions) => {
      for (const [kind, links] of groups) {
        if (isOverJunctions === (view.dot < CROWDED_DOT && (kind?.rank ?? 0) >= 0.7)) {
          this.strokeLinks(
            pen,
            view,
            links,
            linkWidth(kind?.rank ?? 0.2, view.dot),
            kind?.colour ?? colours.muted,
          );
        }
      }
    };
    stroke(false);
    pen.setLineDash([5, 6]);
    const closed = view.links.filter((link) => statusOf(state, link) === "closed");
    this.strokeLinks(pen, view, closed, linkWidth(0.25, view.dot), colours.closed);
    pen.setLineDash([]);
    this.paintJunctions(pen, state, view);
    stroke(true);
    if (state.nodeQuantity?.onlyIn === "tank") this.paintTanks(pen, state, view);
    for (const item of failing) {
      const radius = item.glyph ? 19 : view.dot + (failing.length > 60 ? 2.5 : 5);
      if (!item.isLink) drawFailure(pen, toScreen(view.camera, item), radius);
    }
  }

  /**
   * A disc in the colour of its value, for each tank's symbol to stand on.
   * @param {CanvasRenderingContext2D} pen
   * @param {State} state
   * @param {View} view
   */
  paintTanks(pen, state, view) {
    for (const node of view.nodes) {
      const kind = classOf(state, node);
      if (kind) drawRing(pen, toScreen(view.camera, node), 19, this.model.colours.soft, kind.colour);
    }
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {View} view
   * @param {NetworkLink[]} links
   * @param {number} width
   * @param {string} colour
   */
  strokeLinks(pen, view, links, width, colour) {
    pen.lineWidth = width;
    pen.strokeStyle = colour;
    // One path for each link is far quicker to fill than one for all.
    for (const link of links) {
      pen.beginPath();
      trace(
        pen,
        link.path.map((point) => toScreen(view.camera, point)),
      );
      pen.stroke();
    }
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {State} state
   * @param {View} view
   */
  paintFlags(pen, state, view) {
    const { colours } = this.model;
    const glow = linkWidth(1, view.dot) + 9;
    this.strokeLinks(
      pen,
      view,
      view.links.filter((link) => isTrouble(state, link)),
      glow,
      colours.troubleGlow,
    );
    const starved = view.nodes.filter((node) => isTrouble(state, node));
    for (const node of starved) {
      drawRing(
        pen,
        toScreen(view.camera, node),
        view.dot + (starved.length > 60 ? 2.5 : 6),
        colours.closed,
        colours.troubleGlow,
      );
    }
    if (state.chosen?.isLink) this.strokeLinks(pen, view, [state.chosen], glow + 2, colours.chosenGlow);
    else if (state.chosen)
      drawRing(
        pen,
        toScreen(view.camera, state.chosen),
        state.chosen.glyph ? 21 : view.dot + 8,
        colours.open,
        colours.chosenGlow,
      );
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {State} state
   * @param {View} view
   */
  paintJunctions(pen, state, view) {
    const { colours } = this.model;
    const isColoured = state.nodeQuantity?.onlyIn === null;
    if (!isColoured && view.dot < CROWDED_DOT) return;
    pen.lineWidth = 1;
    pen.strokeStyle = "#1c273380";
    for (const [kind, nodes] of byClass(
      state,
      view.nodes.filter((node) => node.glyph === null),
    )) {
      for (const node of nodes) {
        const radius = clamp(
          0.1 * this.room[node.index] * view.camera.scale,
          view.dot,
          Math.max(view.dot, 2.8),
        );
        const hasEdge = isColoured && radius > 2.4;
        pen.fillStyle = kind?.colour ?? (hasEdge ? "#fff" : colours.muted);
        pen.beginPath();
        traceDisc(pen, toScreen(view.camera, node), isColoured ? radius : 0.6 * radius);
        pen.fill();
        if (hasEdge) pen.stroke();
      }
    }
  }
}
