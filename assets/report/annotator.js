// Symbols, arrows and labels, in order of importance, wherever they fit.

/** @import { Item, MapSymbol, Point, State } from "./types" */
/** @import { View } from "./painter.js" */
import { clamp } from "./dom.js";
import { Occupancy, anchorOf, distance, lengthOf, spotsAround, toScreen } from "./geometry.js";
import { classOf, isTrouble, statusOf, symbolOf, valueOf } from "./model.js";
import { drawShape, drawSymbol, linkWidth } from "./shapes.js";

/** @typedef {{ item: Item, symbol: MapSymbol, centre: Point, angle: number, radius: number }} Mark */

const ARROW = [
  { x: 1.1, y: 0 },
  { x: -0.9, y: 0.8 },
  { x: -0.5, y: 0 },
  { x: -0.9, y: -0.8 },
];

/** Beyond these counts, labels would bury the map even where they fit. */
const MOST_NAMED = { withState: 16, troubled: 24, marks: 45, nodes: 160, links: 70 };

/** Among more links than this, no label could keep clear of them, so few are drawn. */
const MOST_AVOIDED = 3000;

export class Annotator {
  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {State} state
   * @param {View} view
   */
  constructor(pen, state, view) {
    this.pen = pen;
    this.state = state;
    this.view = view;
    /** Symbols and labels, which nothing may cover. */
    this.space = new Occupancy(view.camera);
    /** Pipes and junctions, which only a label that matters may cover. */
    this.network = new Occupancy(view.camera);
    /** @type {Map<Item, Mark>} */
    this.marks = new Map();
    /** @type {Set<Item>} */
    this.named = new Set();
  }

  /** Returns the symbols that it drew. */
  annotate() {
    // The zoom buttons are here.
    this.space.claim({ x: 24, y: 58 }, 46, 114);
    this.placeMarks();
    this.drawArrows();
    for (const { symbol, centre, angle, radius } of this.marks.values())
      drawSymbol(this.pen, symbol, centre, angle, radius);
    this.drawLabels();
    this.drawScaleBar();
    return [...this.marks.values()];
  }

  placeMarks() {
    const { state, view, space } = this;
    const items = [...view.nodes, ...view.links].filter((item) => symbolOf(state, item));
    const rank = (/** @type {Item} */ item) =>
      !item.isLink ? 0 : isTrouble(state, item) ? 1 : statusOf(state, item) === "open" ? 3 : 2;
    const radius = Math.min(clamp(24 / items.length ** 0.25, 5, 12), 6.5 + view.dot);
    for (const item of items.sort((a, b) => rank(a) - rank(b))) {
      const [symbol, anchor] = [symbolOf(state, item), anchorOf(item)];
      const home = toScreen(view.camera, anchor);
      if (!symbol || !space.under(home, 0, 0)) continue;
      const side = 2 * symbol.reach * radius;
      const beside = () => [1.6, 2.4, 4].flatMap((gap) => spotsAround(home, gap * radius, side, side));
      const centre = space.claim(home, side, side)
        ? home
        : beside().find((spot) => space.claim(spot, side, side));
      if (!centre) continue;
      drawShape(this.pen, {
        shape: "line",
        points: [home, centre],
        width: 1,
        colour: state.model.colours.soft,
      });
      this.marks.set(item, { item, symbol, centre, radius, angle: item.glyph === "Pipe" ? 0 : anchor.angle });
    }
  }

  drawArrows() {
    const { state, view } = this;
    const flowOf = (/** @type {Item} */ link) => valueOf(state, "flow", link);
    const [isDense, drawn] = [view.dot < 4, new Occupancy(view.camera)];
    for (const link of view.links.toSorted((a, b) => Math.abs(flowOf(b)) - Math.abs(flowOf(a)))) {
      const kind = classOf(state, link);
      if (!kind || Math.abs(flowOf(link)) < 1e-6) continue;
      const size = 1.8 + 0.25 * view.dot + 1.1 * linkWidth(kind.rank, view.dot);
      const needed = isDense && kind.rank >= 0.7 ? 0.6 * size : 2.6 * size + 2 * view.dot;
      if (lengthOf(link.path) * view.camera.scale < needed) continue;
      const anchor = anchorOf(link, this.marks.has(link) ? 0.25 : 0.5);
      const [centre, apart] = [toScreen(view.camera, anchor), isDense ? 30 : 8];
      if (
        drawn.claim(centre, apart, apart) &&
        (isDense || this.space.claim(centre, 1.6 * size, 1.6 * size))
      ) {
        const angle = anchor.angle + (flowOf(link) < 0 ? Math.PI : 0);
        drawSymbol(
          this.pen,
          { badge: [], glyph: [{ shape: "polygon", points: ARROW, colour: kind.colour }] },
          centre,
          angle,
          size,
        );
      }
    }
  }

  drawLabels() {
    const { state, view } = this;
    const { colours } = state.model;
    if (view.links.length <= MOST_AVOIDED) this.traceNetwork();
    if (state.chosen) this.tag(state.chosen, "bold 13px", colours.open, 8);
    const troubled = [...view.links, ...view.nodes].filter((item) => isTrouble(state, item));
    for (const item of troubled.slice(0, MOST_NAMED.troubled))
      this.tag(item, "bold 12px", colours.closed, item.isLink ? 0 : 6);
    if (view.links.length > MOST_AVOIDED && state.linkQuantity) return;
    for (const item of [...this.marks.keys()].slice(0, MOST_NAMED.marks)) {
      const status = statusOf(state, item);
      if (status !== "open" || !item.isLink) this.tag(item, "bold 12px", colours[status]);
      else if (this.marks.size <= MOST_NAMED.withState || !state.linkQuantity)
        this.tag(item, "12px", colours.open);
      else this.label(item, "12px", colours.open);
    }
    if (view.nodes.length <= MOST_NAMED.nodes)
      view.nodes.forEach((node) => this.label(node, "12px", colours.open));
    if (view.links.length <= MOST_NAMED.links && view.dot > 5)
      view.links.forEach((link) => this.label(link, "11px", colours.line));
  }

  traceNetwork() {
    const { camera, nodes, links, dot } = this.view;
    for (const node of nodes) this.network.take(toScreen(camera, node), 2 * dot, 2 * dot);
    for (const link of links) {
      const path = link.path.map((point) => toScreen(camera, point));
      path.slice(1).forEach((point, i) => this.network.takeLine(path[i], point));
    }
  }

  /**
   * A label that matters enough to cover a pipe, if it must.
   * @param {Item} item
   * @param {string} font
   * @param {string} colour
   * @param {number} ring How much further than usual its marker reaches.
   */
  tag(item, font, colour, ring = 0) {
    this.label(item, font, colour, ring);
    this.label(item, font, colour, ring, this.space);
  }

  /**
   * @param {Item} item
   * @param {string} font
   * @param {string} colour
   * @param {number} ring
   * @param {Occupancy} avoided
   */
  label(item, font, colour, ring = 0, avoided = this.network) {
    const { pen, view, space } = this;
    const mark = this.marks.get(item);
    const point = mark?.centre ?? toScreen(view.camera, anchorOf(item));
    if (this.named.has(item) || !space.under(point, 0, 0)) return;
    const status = statusOf(this.state, item);
    const id = item.id.length > 28 ? `${item.id.slice(0, 27)}…` : item.id;
    const text = status !== "open" && this.marks.size <= MOST_NAMED.withState ? `${id} ${status}` : id;
    pen.font = `${font} system-ui, sans-serif`;
    const width = pen.measureText(text).width + 2;
    const reach = (mark ? mark.symbol.reach * mark.radius : view.dot) + ring;
    const spots = [reach + 4, 1.3 * reach + 7].flatMap((gap) => spotsAround(point, gap, width, 12));
    const centre = spots.find((spot) => avoided.isFree(spot, width, 12) && space.claim(spot, width, 12));
    if (!centre) return;
    this.named.add(item);
    this.write(text, centre, colour);
  }

  /**
   * @param {string} text
   * @param {Point} centre
   * @param {string} colour
   */
  write(text, { x, y }, colour) {
    const { width } = this.pen.measureText(text);
    this.pen.fillStyle = "#fff";
    this.pen.fillRect(x - width / 2 - 1, y - 7, width + 2, 13);
    Object.assign(this.pen, { textAlign: "center", fillStyle: colour });
    this.pen.fillText(text, x, y);
  }

  drawScaleBar() {
    const { unitLength, units, colours } = this.state.model;
    const { scale, width, height } = this.view.camera;
    if (unitLength === null) return;
    const most = (130 * unitLength) / scale;
    const decade = 10 ** Math.floor(Math.log10(most));
    const length = decade * ([5, 2].find((digit) => digit * decade <= most) ?? 1);
    const [right, left] = [0, (length * scale) / unitLength].map((back) => ({
      x: width - 24 - back,
      y: height - 10,
    }));
    const points = [{ ...left, y: left.y - 5 }, left, right, { ...right, y: right.y - 5 }];
    drawShape(this.pen, { shape: "line", points, width: 1.2, colour: colours.soft });
    this.pen.font = "11px system-ui, sans-serif";
    this.write(
      `${Number(length.toPrecision(1))} ${units.length}`,
      { x: right.x - distance(left, right) / 2, y: right.y - 11 },
      colours.soft,
    );
  }
}
