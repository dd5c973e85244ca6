// Marks that the map and its legend share.

/** @import { MapSymbol, Point, Shape } from "./types" */

/**
 * @param {CanvasPath} path
 * @param {Point[]} points
 */
export function trace(path, points) {
  points.forEach(({ x, y }, i) => (i ? path.lineTo(x, y) : path.moveTo(x, y)));
}

/**
 * @param {CanvasPath} path
 * @param {Point} centre
 * @param {number} radius
 */
export function traceDisc(path, { x, y }, radius) {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, 2 * Math.PI);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Shape} shape
 */
export function drawShape(pen, shape) {
  pen.beginPath();
  pen.fillStyle = pen.strokeStyle = shape.colour;
  if (shape.shape === "disc") traceDisc(pen, shape.centre, shape.radius);
  else trace(pen, shape.points);
  if (shape.shape === "line") {
    pen.lineWidth = shape.width;
    pen.stroke();
  } else {
    pen.fill();
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Pick<MapSymbol, "badge" | "glyph">} symbol
 * @param {Point} centre
 * @param {number} angle
 * @param {number} radius
 */
export function drawSymbol(pen, symbol, centre, angle, radius) {
  pen.save();
  pen.translate(centre.x, centre.y);
  pen.scale(radius, radius);
  symbol.badge.forEach((shape) => drawShape(pen, shape));
  pen.rotate(angle);
  symbol.glyph.forEach((shape) => drawShape(pen, shape));
  pen.restore();
}

/**
 * A disc with an edge.
 * @param {CanvasRenderingContext2D} pen
 * @param {Point} centre
 * @param {number} radius
 * @param {string} edge
 * @param {string} fill
 */
export function drawRing(pen, centre, radius, edge, fill) {
  drawShape(pen, { shape: "disc", centre, radius, colour: edge });
  drawShape(pen, { shape: "disc", centre, radius: radius - Math.min(2, 0.2 * radius), colour: fill });
}

/**
 * The width of a link whose class has this rank, among junctions of this radius.
 * @param {number} rank
 * @param {number} dot
 */
export function linkWidth(rank, dot) {
  const [thin, thick] = [0.6 + 0.17 * dot, 2.2 + 0.6 * dot];
  return thin + (thick - thin) * rank ** 1.6;
}

/** The colours of an element that fails a criterion. */
export const FAILURE = { edge: "#1c2733", fill: "#ffd23f" };

/**
 * An open diamond round a node that fails, which leaves the node's own colour in view.
 * @param {CanvasRenderingContext2D} pen
 * @param {Point} centre
 * @param {number} radius
 */
export function drawFailure(pen, { x, y }, radius) {
  pen.beginPath();
  trace(pen, [
    { x, y: y - radius },
    { x: x + radius, y },
    { x, y: y + radius },
    { x: x - radius, y },
  ]);
  pen.closePath();
  Object.assign(pen, { strokeStyle: FAILURE.fill, lineWidth: 4 }).stroke();
  Object.assign(pen, { strokeStyle: FAILURE.edge, lineWidth: 1.4 }).stroke();
}
