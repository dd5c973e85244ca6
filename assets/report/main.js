// Joins the parts of the page to one state.

/** @import { Item, Quantity, State } from "./types" */
import { detailsOf } from "./details.js";
import { byId, make, tellTime } from "./dom.js";
import { showFailures } from "./failures.js";
import { legendOf } from "./legend.js";
import { makeTables } from "./listings.js";
import { NetworkMap } from "./map.js";
import { loadState } from "./model.js";
import { watchSearch } from "./search.js";

/** Playing takes about this long, however many instants there are. */
const PLAY_MS = 20000;

class Report {
  /** @param {State} state */
  constructor(state) {
    this.state = state;
    this.slider = byId("slider", HTMLInputElement);
    this.map = new NetworkMap(byId("map", HTMLCanvasElement), state, (item) => this.choose(item));
    this.tables = makeTables(state, (item, time) => this.reveal(item, time));
    watchSearch(state.model, (item) => this.reveal(item));
    this.offer("link-value", state.model.linkQuantities, (quantity) => (state.linkQuantity = quantity));
    this.offer("node-value", state.model.nodeQuantities, (quantity) => (state.nodeQuantity = quantity));
    showFailures(
      state,
      (item, time) => this.reveal(item, time),
      () => this.showInstant(state.instant),
    );
    this.watchButtons();
    this.watchClock();
    this.showInstant(state.instant);
  }

  /**
   * @param {string} id
   * @param {Quantity[]} quantities
   * @param {(quantity: Quantity | undefined) => void} set
   */
  offer(id, quantities, set) {
    const select = byId(id, HTMLSelectElement);
    select.append(
      ...[...quantities.map(({ title }) => title), "Muted"].map((title) => make("option", {}, title)),
    );
    select.onchange = () => {
      set(quantities[select.selectedIndex]);
      this.showInstant(this.state.instant);
    };
  }

  watchButtons() {
    const { map, state } = this;
    byId("zoom-in", HTMLElement).onclick = () => map.zoom(1.7);
    byId("zoom-out", HTMLElement).onclick = () => map.zoom(1 / 1.7);
    byId("zoom-fit", HTMLElement).onclick = () => map.jump(map.fitted());
    document.onkeydown = (event) => {
      if (event.key === "Escape") this.choose(undefined);
    };
    for (const button of document.querySelectorAll("button")) {
      const { node, time } = button.dataset;
      if (node) button.onclick = () => this.reveal(state.model.nodes[Number(node)], Number(time));
    }
  }

  watchClock() {
    const [count, play] = [this.state.frames.length, byId("play", HTMLElement)];
    let timer = 0;
    const stop = () => {
      clearInterval(timer);
      timer = 0;
      play.textContent = "Play";
    };
    const step = () => {
      const next = this.state.instant + Math.ceil((count * 80) / PLAY_MS);
      this.showInstant(this.state.instant === count - 1 ? 0 : Math.min(next, count - 1));
      if (this.state.instant === count - 1) stop();
    };
    play.onclick = () => {
      if (timer) return stop();
      timer = setInterval(step, Math.min(500, Math.max(80, PLAY_MS / count)));
      play.textContent = "Pause";
    };
    this.slider.max = String(count - 1);
    this.slider.oninput = () => this.showInstant(this.slider.valueAsNumber);
    byId("clock", HTMLElement).hidden = count < 2;
  }

  /** @param {number} instant */
  showInstant(instant) {
    const { state } = this;
    const { time, outcome, deficit } = state.model.instants[instant];
    state.instant = this.slider.valueAsNumber = instant;
    this.slider.ariaValueText = tellTime(time, state.model);
    const short = deficit > 0 ? ` ${Number((100 * deficit).toPrecision(2))}% of demand not met` : "";
    const trouble = outcome === "solved" ? short : ` ${outcome.replace("_", " ")}`;
    const verdict = make("span", { className: "trouble" }, trouble);
    byId("time", HTMLElement).replaceChildren(tellTime(time, state.model), verdict);
    byId("legend", HTMLElement).replaceChildren(...legendOf(state));
    this.tables.forEach((table) =>
      table.refresh(state.frames.length > 1 ? `at ${tellTime(time, state.model)}` : ""),
    );
    this.choose(state.chosen);
    this.map.restyle();
  }

  /** @param {Item | undefined} item */
  choose(item) {
    this.state.chosen = item;
    byId("details", HTMLElement).replaceChildren(...detailsOf(this.state, (next) => this.reveal(next)));
    this.map.invalidate();
  }

  /**
   * Brings an element into view, at the first instant from `time` on.
   * @param {Item} item
   * @param {number} [time]
   */
  reveal(item, time) {
    const instant =
      time === undefined ? -1 : this.state.model.instants.findIndex((known) => known.time >= time);
    if (instant >= 0) this.showInstant(instant);
    this.choose(item);
    this.map.centreOn(item);
    byId("explorer", HTMLElement).scrollIntoView({ block: "nearest" });
  }
}

try {
  new Report(await loadState());
  document.body.dataset.ready = "true";
} catch (error) {
  const failure = byId("failure", HTMLElement);
  failure.textContent = `The map and tables could not be shown. They need a browser from 2023 or later. (${error})`;
  failure.hidden = false;
  throw error;
}
