// A table that sorts, filters and pages.

/** @import { Cell, Column } from "./types" */
import { clamp, figure, make } from "./dom.js";

const PAGE_ROWS = 12;
const NATURAL = new Intl.Collator("en", { numeric: true });

/**
 * Absent numbers come last in either direction.
 * @param {Cell} a
 * @param {Cell} b
 * @param {number} direction
 */
function compareCells(a, b, direction) {
  if (typeof a === "string" || typeof b === "string")
    return direction * NATURAL.compare(String(a), String(b));
  return Number(Number.isNaN(a)) - Number(Number.isNaN(b)) || direction * (a - b) || 0;
}

/** @template Row */
export class Table {
  /**
   * @param {HTMLElement} section
   * @param {string} title
   * @param {Row[]} rows
   * @param {Column<Row>[]} columns
   */
  constructor(section, title, rows, columns) {
    this.rows = rows;
    this.columns = columns;
    this.sortColumn = -1;
    this.direction = 1;
    this.page = 0;
    this.remark = make("small");
    this.filter = make("input", {
      type: "search",
      placeholder: "Filter",
      ariaLabel: `Filter: ${title}`,
      oninput: () => this.turnTo(0),
    });
    this.styles = columns.map((column) =>
      rows.length && typeof column.value(rows[0]) === "number" ? "number" : "",
    );
    this.headers = columns.map(({ title }, index) =>
      make(
        "th",
        { className: this.styles[index] },
        make("button", { type: "button", onclick: () => this.sortBy(index) }, title),
      ),
    );
    this.body = make("tbody");
    this.range = make("span");
    this.back = make("button", { type: "button", onclick: () => this.turnTo(this.page - 1) }, "Previous");
    this.next = make("button", { type: "button", onclick: () => this.turnTo(this.page + 1) }, "Next");
    const pager = make("div", { className: "pager" }, this.range, this.back, this.next);
    pager.hidden = this.filter.hidden = rows.length <= PAGE_ROWS;
    section.hidden = rows.length === 0;
    section.append(
      make("div", { className: "toolbar" }, make("h2", {}, title, " ", this.remark), this.filter),
      make(
        "div",
        { className: "scroll" },
        make("table", {}, make("thead", {}, make("tr", {}, ...this.headers)), this.body),
      ),
      pager,
    );
  }

  /** @param {number} column */
  sortBy(column) {
    this.direction = column === this.sortColumn ? -this.direction : 1;
    this.sortColumn = column;
    this.headers.forEach((header) => (header.ariaSort = null));
    this.headers[column].ariaSort = this.direction > 0 ? "ascending" : "descending";
    this.turnTo(0);
  }

  /** @param {string} remark */
  refresh(remark) {
    this.remark.textContent = remark;
    this.turnTo(this.page);
  }

  /** The rows that pass the filter, in order. */
  selected() {
    const words = this.filter.value.trim().toLowerCase();
    const texts = this.columns.filter((_, index) => this.styles[index] === "");
    const rows = words
      ? this.rows.filter((row) => texts.some(({ value }) => String(value(row)).toLowerCase().includes(words)))
      : this.rows;
    if (this.sortColumn < 0) return rows;
    const keyed = rows.map((row) => ({ row, key: this.columns[this.sortColumn].value(row) }));
    return keyed.sort((a, b) => compareCells(a.key, b.key, this.direction)).map(({ row }) => row);
  }

  /** @param {number} page */
  turnTo(page) {
    const rows = this.selected();
    this.page = clamp(page, 0, Math.max(0, Math.ceil(rows.length / PAGE_ROWS) - 1));
    const [first, end] = [this.page * PAGE_ROWS, Math.min((this.page + 1) * PAGE_ROWS, rows.length)];
    const cellsOf = (/** @type {Row} */ row) =>
      this.columns.map((column, index) => {
        const value = column.value(row);
        return make(
          "td",
          { className: this.styles[index] },
          column.show?.(row) ?? (typeof value === "number" ? figure(value) : value),
        );
      });
    this.body.replaceChildren(...rows.slice(first, end).map((row) => make("tr", {}, ...cellsOf(row))));
    this.range.textContent = rows.length ? `${first + 1}–${end} of ${rows.length}` : "Nothing matches";
    this.back.disabled = first === 0;
    this.next.disabled = end === rows.length;
  }
}
