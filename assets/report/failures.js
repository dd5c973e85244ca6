// The elements that fail a criterion: their table, and the choice of those that the map marks.

/** @import { Column, Criterion, Failure, Item, State } from "./types" */
/** @import { Reveal } from "./listings.js" */
import { byId, figure, linkTo, make, tellTime } from "./dom.js";
import { Table } from "./table.js";

/** @typedef {Failure & { criterion: Criterion, item: Item }} FailureRow */

/**
 * @param {State} state
 * @param {(row: FailureRow) => void} show
 * @returns {Column<FailureRow>[]}
 */
function failureColumns(state, show) {
  /** @type {Column<FailureRow>[]} */
  const timed = [
    { title: "When", value: (row) => row.time, show: (row) => tellTime(row.time, state.model) },
    { title: "Lasts (h)", value: (row) => row.duration / 3600 },
  ];
  return [
    { title: "Criterion", value: (row) => row.criterion.title },
    { title: "Element", value: (row) => row.item.id, show: (row) => linkTo(row.item.id, () => show(row)) },
    {
      title: "Worst",
      value: (row) => row.worst,
      show: (row) => (row.lacksSupply && !row.worst ? "no supply" : figure(row.worst)),
    },
    { title: "Limit", value: (row) => row.limit },
    { title: "Unit", value: (row) => row.criterion.unit },
    ...(state.frames.length > 1 ? timed : []),
  ];
}

/**
 * @param {State} state
 * @param {Reveal} reveal
 * @param {() => void} redraw
 */
export function showFailures(state, reveal, redraw) {
  const { criteria, nodes, links } = state.model;
  const select = byId("marked", HTMLSelectElement);
  const mark = (/** @type {number} */ place) => {
    select.selectedIndex = place;
    state.marked = criteria[place];
    redraw();
  };
  select.append(
    ...[...criteria.map(({ title }) => title), "Not marked"].map((title) => make("option", {}, title)),
  );
  select.onchange = () => mark(select.selectedIndex);
  byId("marked-label", HTMLElement).hidden = criteria.length === 0;
  document.querySelectorAll("#criteria button").forEach((button, place) =>
    button.addEventListener("click", () => {
      mark(place);
      byId("zoom-fit", HTMLElement).click();
      byId("explorer", HTMLElement).scrollIntoView({ block: "nearest" });
    }),
  );
  const rows = criteria.flatMap((criterion) =>
    criterion.failures.map((failure) => ({
      ...failure,
      criterion,
      item: (criterion.isLink ? links : nodes)[failure.index],
    })),
  );
  const columns = failureColumns(state, (row) => {
    mark(criteria.indexOf(row.criterion));
    reveal(row.item, row.time);
  });
  new Table(byId("failures", HTMLElement), "Failures", rows, columns).refresh("");
}
