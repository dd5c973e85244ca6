// The search box, and its list of matches.

/** @import { Item, Model } from "./types" */
import { byId, make } from "./dom.js";

const MOST_MATCHES = 8;

/**
 * The exact id first, then ids that start with the text, and then those that hold it.
 * @param {Item[]} items
 * @param {string} text
 */
function findMatches(items, text) {
  const lower = text.toLowerCase();
  const rank = (/** @type {Item} */ { id }) => (id === text ? 0 : id.toLowerCase().startsWith(lower) ? 1 : 2);
  const found = items.filter(({ id }) => id.toLowerCase().includes(lower));
  return found.sort((a, b) => rank(a) - rank(b) || a.id.length - b.id.length).slice(0, MOST_MATCHES);
}

/**
 * @param {Model} model
 * @param {(item: Item) => void} reveal
 */
export function watchSearch(model, reveal) {
  const [input, list] = [byId("search", HTMLInputElement), byId("matches", HTMLUListElement)];
  const items = [...model.nodes, ...model.links];
  /** @type {Item[]} */
  let matches = [];
  let current = 0;

  const take = (/** @type {Item} */ item) => {
    list.hidden = true;
    reveal(item);
  };
  const show = () => {
    const rows = matches.map((item, index) =>
      make(
        "li",
        { className: index === current ? "current" : "", onmousedown: () => take(item) },
        item.id,
        make("small", {}, item.kind),
      ),
    );
    list.replaceChildren(
      ...(rows.length ? rows : [make("li", { className: "note" }, "No node or link has such an id")]),
    );
    list.hidden = input.value.trim() === "";
  };
  input.oninput = input.onfocus = () => {
    const text = input.value.trim();
    [matches, current] = [text ? findMatches(items, text) : [], 0];
    show();
  };
  input.onblur = () => (list.hidden = true);
  input.onkeydown = (event) => {
    if (matches.length === 0) return;
    if (event.key === "Enter") take(matches[current]);
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      current = (current + matches.length + (event.key === "ArrowUp" ? -1 : 1)) % matches.length;
      show();
    }
  };
}
