// Turns the mouse, touch and keyboard into pans, zooms and clicks.

/** @import { Point } from "./types" */
import { distance } from "./geometry.js";

/**
 * @typedef {object} Target
 * @property {(x: number, y: number) => void} pan
 * @property {(factor: number, about?: Point) => void} zoom
 * @property {(point: Point) => void} click
 */

/** A press that moves fewer pixels than this is a click. */
const CLICK_SLOP = 5;

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Target} target
 */
export function watchGestures(canvas, target) {
  /** @type {Map<number, Point>} */
  const pressed = new Map();
  let travelled = 0;
  const pointOf = (/** @type {MouseEvent} */ event) => ({ x: event.offsetX, y: event.offsetY });

  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    travelled = pressed.size ? Infinity : 0;
    pressed.set(event.pointerId, pointOf(event));
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    const [before, now] = [pressed.get(event.pointerId), pointOf(event)];
    if (!before) return;
    const other = [...pressed.values()].find((point) => point !== before);
    pressed.set(event.pointerId, now);
    travelled += distance(before, now);
    if (other) target.zoom(distance(now, other) / distance(before, other) || 1, other);
    else target.pan(now.x - before.x, now.y - before.y);
  };
  canvas.onpointerup = (event) => {
    if (pressed.delete(event.pointerId) && travelled < CLICK_SLOP) target.click(pointOf(event));
  };
  canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
  canvas.ondblclick = (event) => target.zoom(2, pointOf(event));
  const onWheel = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    target.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), pointOf(event));
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  /** @type {Record<string, (() => void) | undefined>} */
  const keys = {
    ArrowLeft: () => target.pan(60, 0),
    ArrowRight: () => target.pan(-60, 0),
    ArrowUp: () => target.pan(0, 60),
    ArrowDown: () => target.pan(0, -60),
    "+": () => target.zoom(1.5),
    "=": () => target.zoom(1.5),
    "-": () => target.zoom(1 / 1.5),
  };
  canvas.onkeydown = (event) => {
    const act = event.ctrlKey || event.metaKey || event.altKey ? undefined : keys[event.key];
    if (!act) return;
    event.preventDefault();
    act();
  };
}
