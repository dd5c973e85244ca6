// The map: where it looks, when it is redrawn, and what is under the pointer.

/** @import { Camera, Item, Point, State } from "./types" */
/** @import { Mark } from "./annotator.js" */
import { Annotator } from "./annotator.js";
import { clamp, make, penFor } from "./dom.js";
import { anchorOf, boundsOf, distance, distanceToPath, toScreen } from "./geometry.js";
import { watchGestures } from "./gestures.js";
import { Painter } from "./painter.js";

/** A gesture moves the last picture, and the map is redrawn once it has rested this long. */
const REST_MS = 180;

/** With more links than this in view, the edges that a gesture uncovers are copied, and not drawn. */
const MOST_LIVE_LINKS = 400;

/** @typedef {{ canvas: HTMLCanvasElement, camera: Camera }} Picture */

export class NetworkMap {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {State} state
   * @param {(item: Item | undefined) => void} onChoose
   */
  constructor(canvas, state, onChoose) {
    this.canvas = canvas;
    this.state = state;
    this.painter = new Painter(state.model);
    this.bounds = boundsOf([...state.model.nodes, ...state.model.links.flatMap((link) => link.path)]);
    this.camera = this.fitted();
    this.view = this.painter.view(this.camera);
    /** @type {Picture} */
    this.picture = { canvas: make("canvas"), camera: this.camera };
    /**
     * The whole network, to fill the edges that a gesture uncovers.
     * @type {Picture | undefined}
     */
    this.backdrop = undefined;
    /** @type {Mark[]} */
    this.marks = [];
    this.frameRequest = 0;
    this.restTimer = 0;
    this.isStale = true;
    watchGestures(canvas, {
      pan: this.pan.bind(this),
      zoom: this.zoom.bind(this),
      click: (point) => onChoose(this.pick(point)),
    });
    new ResizeObserver(() => this.resize()).observe(canvas);
  }

  /** @returns {Camera} */
  fitted() {
    const [width, height] = [this.canvas.clientWidth, this.canvas.clientHeight].map((side) =>
      Math.max(side, 200),
    );
    const { left, right, top, bottom } = this.bounds;
    const scale = Math.min((width - 140) / (right - left || 1), (height - 72) / (bottom - top || 1));
    return {
      width,
      height,
      scale,
      x: (width - (left + right) * scale) / 2 + 12,
      y: (height - (top + bottom) * scale) / 2,
    };
  }

  resize() {
    const fitted = this.fitted();
    if (fitted.width !== this.camera.width || fitted.height !== this.camera.height) this.jump(fitted);
  }

  /** @param {Camera} camera */
  jump(camera) {
    this.camera = camera;
    this.invalidate();
  }

  /**
   * Puts an element in the middle, close enough to tell it from its neighbours.
   * @param {Item} item
   */
  centreOn(item) {
    const { width, height } = this.camera;
    const [{ x, y }, scale] = [anchorOf(item), Math.max(this.camera.scale, 45 / this.painter.usualLength)];
    this.jump({ width, height, scale, x: width / 2 - x * scale, y: height / 2 - y * scale });
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  pan(x, y) {
    this.glide({ ...this.camera, x: this.camera.x + x, y: this.camera.y + y });
  }

  /**
   * @param {number} factor
   * @param {Point} about
   */
  zoom(factor, about = { x: this.camera.width / 2, y: this.camera.height / 2 }) {
    const [before, whole] = [this.camera, this.fitted().scale];
    const scale = clamp(
      before.scale * factor,
      whole / 2,
      Math.max(20 * whole, 5000 / this.painter.usualLength),
    );
    const ratio = scale / before.scale;
    this.glide({
      ...before,
      scale,
      x: about.x + (before.x - about.x) * ratio,
      y: about.y + (before.y - about.y) * ratio,
    });
  }

  /** @param {Camera} camera */
  glide(camera) {
    this.camera = camera;
    clearTimeout(this.restTimer);
    this.restTimer = setTimeout(() => this.invalidate(), REST_MS);
    this.schedule();
  }

  /** For a change of the values or colours. */
  restyle() {
    this.backdrop = undefined;
    this.invalidate();
  }

  invalidate() {
    this.isStale = true;
    this.schedule();
  }

  schedule() {
    this.frameRequest ||= requestAnimationFrame(() => {
      this.frameRequest = 0;
      if (this.isStale) this.redraw();
      this.present();
    });
  }

  redraw() {
    const { camera, state } = this;
    const pen = penFor(this.picture.canvas, camera.width, camera.height);
    this.view = this.painter.view(camera);
    this.painter.paint(pen, state, this.view);
    this.marks = new Annotator(pen, state, this.view).annotate();
    this.picture.camera = camera;
    this.isStale = false;
  }

  /** @returns {Picture} */
  paintBackdrop() {
    const [canvas, camera] = [make("canvas"), this.fitted()];
    this.painter.paint(
      penFor(canvas, camera.width, camera.height),
      { ...this.state, chosen: undefined },
      this.painter.view(camera),
    );
    return { canvas, camera };
  }

  /** @param {CanvasRenderingContext2D} pen */
  fillEdges(pen) {
    const view = this.painter.view(this.camera);
    if (view.links.length <= MOST_LIVE_LINKS) return this.painter.paint(pen, this.state, view);
    this.backdrop ??= this.paintBackdrop();
    pen.drawImage(this.backdrop.canvas, ...boxOf(this.backdrop.camera, this.camera));
  }

  present() {
    const { camera, picture } = this;
    const pen = penFor(this.canvas, camera.width, camera.height);
    const box = boxOf(picture.camera, camera);
    if (picture.camera !== camera && this.view.nodes.length < this.state.model.nodes.length) {
      const edges = new Path2D();
      edges.rect(0, 0, camera.width, camera.height);
      edges.rect(...box);
      pen.save();
      pen.clip(edges, "evenodd");
      this.fillEdges(pen);
      pen.restore();
    }
    pen.drawImage(picture.canvas, ...box);
  }

  /**
   * The symbol, or else the node, or else the link at a point of the screen.
   * @param {Point} point
   */
  pick(point) {
    if (this.picture.camera !== this.camera) this.redraw();
    const { camera, view } = this;
    const spot = { x: (point.x - camera.x) / camera.scale, y: (point.y - camera.y) / camera.scale };
    return (
      nearest(this.marks, (mark) => distance(mark.centre, point) - mark.radius, 2)?.item ??
      nearest(view.nodes, (node) => distance(toScreen(camera, node), point), view.dot + 3) ??
      nearest(view.links, (link) => distanceToPath(spot, link.path) * camera.scale, 8)
    );
  }
}

/**
 * @template Thing
 * @param {Thing[]} things
 * @param {(thing: Thing) => number} distanceTo
 * @param {number} reach
 */
function nearest(things, distanceTo, reach) {
  let [best, least] = [/** @type {Thing | undefined} */ (undefined), reach];
  for (const thing of things) {
    const far = distanceTo(thing);
    if (far < least) [best, least] = [thing, far];
  }
  return best;
}

/**
 * Where a picture that was taken `then` belongs on the screen `now`. Whole pixels are quick to copy.
 * @param {Camera} then
 * @param {Camera} now
 * @returns {[number, number, number, number]}
 */
function boxOf(then, now) {
  const ratio = now.scale / then.scale;
  return [
    Math.round(now.x - then.x * ratio),
    Math.round(now.y - then.y * ratio),
    then.width * ratio,
    then.height * ratio,
  ];
}
