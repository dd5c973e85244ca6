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
   * @param {Point} centre
   * @param {number} width
   * @param {number} height
   */
  isFree(centre, width, height) {
    return this.under(centre, width, height)?.every((run) => !run.includes(1)) ?? false;
  }

  /**
   * Takes a box if it is free, and says whether it was.
   * @param {Point} centre
   * @param {number} width
   * @param {number} height
   */
  claim(centre, width, height) {
    const isFree = this.isFree(centre, width, height);
    if (isFree) this.take(centre, width, height);
    return isFree;
  }

  /**
   * @param {Point} centre
   * @param {number} width
   * @param {number} height
   */
  take(centre, width, height) {
    this.under(centre, width, height)?.forEach((run) => run.fill(1));
  }

  /**
   * @param {Point} from
   * @param {Point} to
   */
  takeLine(from, to) {
    // At a deep zoom a pipe may be far longer than the screen.
    const steps = Math.min(4000, Math.ceil(distance(from, to) / 2) + 1);
    for (let step = 0; step <= steps; step++) {
      const column = Math.floor((from.x + ((to.x - from.x) * step) / steps) / Occupancy.CELL);
      const row = Math.floor((from.y + ((to.y - from.y) * step) / steps) / Occupancy.CELL);
      if (column >= 0 && column < this.columns && row >= 0 && row < this.rows)
        this.cells[row * this.columns + column] = 1;
    }
  }
}

/**
 * The centres of boxes all round a point, with their near edge `gap` from it. The best sides come first.
 * @param {Point} point
 * @param {number} gap
 * @param {number} width
 * @param {number} height
 */
export function spotsAround(point, gap, width, height) {
  return [0, 8, 12, 4, 14, 10, 2, 6, 15, 9, 1, 7, 13, 11, 3, 5].map((sixteenth) => {
    const [x, y] = [Math.cos, Math.sin].map((part) => part((sixteenth * Math.PI) / 8));
    return {
      x: point.x + x * gap + (clamp(1.5 * x, -1, 1) * width) / 2,
      y: point.y + y * gap + (clamp(1.5 * y, -1, 1) * height) / 2,
    };
  });
}
