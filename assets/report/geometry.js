// Positions on the map and on the screen.

/** @import { Camera, Item, Point } from "./types" */
import { clamp } from "./dom.js";

/**
 * @param {Camera} camera
 * @param {Point} point
 */
export function toScreen(camera, point) {
  return { x: point.x * camera.scale + camera.x, y: point.y * camera.scale + camera.y };
}

/**
 * @param {Point} a
 * @param {Point} b
 */
export function distance(a, b) {
  return Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);
}

/** @param {Point[]} path */
export function lengthOf(path) {
  let sum = 0;
  for (let i = 1; i < path.length; i++) sum += distance(path[i - 1], path[i]);
  return sum;
}

/**
 * A node, or the point at this share of a link's length, with the link's angle there.
 * @param {Item} item
 */
export function anchorOf(item, share = 0.5) {
  if (!item.isLink) return { x: item.x, y: item.y, angle: 0 };
  let left = lengthOf(item.path) * share;
  for (let i = 1; i < item.path.length; i++) {
    const [a, b] = [item.path[i - 1], item.path[i]];
    const part = left / distance(a, b);
    if (part <= 1)
      return {
        x: a.x + (b.x - a.x) * part,
        y: a.y + (b.y - a.y) * part,
        angle: Math.atan2(b.y - a.y, b.x - a.x),
      };
    left -= distance(a, b);
  }
  return { ...item.path[0], angle: 0 };
}

/**
 * @param {Point} point
 * @param {Point[]} path
 */
export function distanceToPath(point, path) {
  let least = Infinity;
  for (let i = 1; i < path.length; i++) {
    const a = path[i - 1];
    const [dx, dy] = [path[i].x - a.x, path[i].y - a.y];
    const part = clamp(((point.x - a.x) * dx + (point.y - a.y) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    least = Math.min(least, distance(point, { x: a.x + dx * part, y: a.y + dy * part }));
  }
  return least;
}

/** @param {Point[]} points */
export function boundsOf(points) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const { x, y } of points) {
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
  }
  return box;
}

/** Which small squares of the screen are taken, so that symbols and labels do not overlap. */
export class Occupancy {
  static CELL = 3;

  /** @param {Camera} camera */
  constructor({ width, height }) {
    this.columns = Math.floor(width / Occupancy.CELL);
    this.rows = Math.floor(height / Occupancy.CELL);
    this.cells = new Uint8Array(this.columns * this.rows);
  }

  /**
   * The runs of cells under a box, or nothing if it leaves the screen.
   * @param {Point} centre
   * @param {number} width
   * @param {number} height
   */
  under({ x, y }, width, height) {
    const edges = [x - width / 2, x + width / 2, y - height / 2, y + height / 2];
    const [left, right, top, bottom] = edges.map((edge) => Math.floor(edge / Occupancy.CELL));
    if (left < 0 || top < 0 || right >= this.columns || bottom >= this.rows) return undefined;
    const start = (/** @type {number} */ row) => (top + row) * this.columns;
    return Array.from({ length: bottom - top + 1 }, (_, row) =>
      this.cells.subarray(start(row) + left, start(row) + right + 1),
    );
  }

  /**
   * Takes a box if it is free, and says whether it was.
   * @param {Point} centre
   * @param {number} width
   * @param {number} height
   */
  claim(centre, width, height) {
    const runs = this.under(centre, width, height);
    if (!runs || runs.some((run) => run.includes(1))) return false;
    runs.forEach((run) => run.fill(1));
    return true;
  }

  /**
   * Takes the first free box round a point, with its near edge `gap` away, and returns its centre.
   * @param {Point} point
   * @param {number} gap
   * @param {number} width
   * @param {number} height
   */
  claimBeside(point, gap, width, height) {
    for (const [right, down] of [
      [1, 0],
      [-1, 0],
      [0, -1],
      [0, 1],
      [1, -1],
      [-1, -1],
      [1, 1],
      [-1, 1],
    ]) {
      const reach = right && down ? 0.8 * gap : gap;
      const centre = { x: point.x + right * (reach + width / 2), y: point.y + down * (reach + height / 2) };
      if (this.claim(centre, width, height)) return centre;
    }
    return undefined;
  }
}
