// The report's tables, and their columns.

/** @import { Column, Item, Model, NetworkLink, NetworkNode, Quantity, RunEvent, State } from "./types" */
import { statusBadge } from "./details.js";
import { byId, linkTo, tellTime } from "./dom.js";
import { statusOf, tellMargin, titleOf, valueOf } from "./model.js";
import { Table } from "./table.js";

/** @typedef {(item: Item, time?: number) => void} Reveal */

/**
 * @param {string} title
 * @param {Reveal} reveal
 * @returns {Column<Item>[]}
 */
function nameColumns(title, reveal) {
  return [
    { title, value: (item) => item.id, show: (item) => linkTo(item.id, () => reveal(item)) },
    { title: "Type", value: (item) => item.kind },
  ];
}

/**
 * @param {State} state
 * @param {Quantity[]} quantities
 * @returns {Column<Item>[]}
 */
function resultColumns(state, quantities) {
  return quantities.map((quantity) => ({
    title: titleOf(quantity),
    value: (item) => valueOf(state, quantity.column, item),
  }));
}

/**
 * @param {State} state
 * @param {Reveal} reveal
 */
function nodeTable(state, reveal) {
  const { nodes, nodeQuantities, units } = state.model;
  /** @type {Column<NetworkNode>[]} */
  const columns = [
    ...nameColumns("Node", reveal),
    { title: `Elevation (${units.length})`, value: (node) => node.elevation },
    ...resultColumns(state, nodeQuantities),
    {
      title: `Short (${units.flow})`,
      value: (node) => valueOf(state, "unserved", node) + valueOf(state, "deficit", node),
    },
  ];
  return new Table(byId("nodes", HTMLElement), "Nodes", nodes, columns);
}

/**
 * @param {State} state
 * @param {Reveal} reveal
 */
function linkTables(state, reveal) {
  const { nodes, links, linkQuantities, units } = state.model;
  /** @type {Column<NetworkLink>[]} */
  const start = [
    ...nameColumns("Link", reveal),
    { title: "State", value: (link) => statusOf(state, link), show: (link) => statusBadge(state, link) },
    { title: "From", value: (link) => nodes[link.from].id },
    { title: "To", value: (link) => nodes[link.to].id },
  ];
  const ofAnyLink = linkQuantities.filter(({ onlyIn }) => !onlyIn);
  /** @type {Column<NetworkLink>[]} */
  const ofDevices = [
    { title: "Setting in file", value: (link) => link.setting ?? "" },
    ...resultColumns(state, ofAnyLink),
    {
      title: "Margin",
      value: (link) => valueOf(state, "margin", link),
      show: (link) => tellMargin(state, link),
    },
  ];
  /** @type {Column<NetworkLink>[]} */
  const ofAll = [
    { title: `Length (${units.length})`, value: (link) => link.length ?? NaN },
    { title: `Diameter (${units.diameter})`, value: (link) => link.diameter ?? NaN },
    ...resultColumns(state, linkQuantities),
  ];
  const isOpen = (/** @type {Item} */ link) => Number(statusOf(state, link) === "open");
  const devices = links.filter((link) => link.glyph !== "Pipe").sort((a, b) => isOpen(a) - isOpen(b));
  return [
    new Table(byId("devices", HTMLElement), "Pumps and valves", devices, [...start, ...ofDevices]),
    new Table(byId("links", HTMLElement), "Links", links, [...start, ...ofAll]),
  ];
}

/**
 * @param {Model} model
 * @param {Reveal} reveal
 */
function showEvents({ events, eventCount, nodes, links, startClock }, reveal) {
  const itemOf = (/** @type {RunEvent} */ event) => (event.isLink ? links : nodes)[event.index];
  /** @type {Column<RunEvent>[]} */
  const columns = [
    { title: "Time", value: (event) => event.time, show: (event) => tellTime(event.time, { startClock }) },
    {
      title: "Element",
      value: (event) => itemOf(event).id,
      show: (event) => linkTo(itemOf(event).id, () => reveal(itemOf(event), event.time)),
    },
    { title: "Type", value: (event) => itemOf(event).kind },
    { title: "Now", value: (event) => event.change },
    { title: "Cause", value: (event) => event.cause },
  ];
  const remark = eventCount > events.length ? `the first ${events.length} of ${eventCount}` : "";
  new Table(byId("events", HTMLElement), "Event log", events, columns).refresh(remark);
}

/**
 * @param {Model} model
 * @param {Reveal} reveal
 */
function showEnergy({ pumps, links, units }, reveal) {
  const titles = [
    "Running (%)",
    "Efficiency (%)",
    units.energyPerVolume,
    "Mean (kW)",
    "Peak (kW)",
    "Energy (kWh)",
    "Cost a day",
  ];
  const figures = new Map(pumps.map(({ index, figures }) => [links[index], figures]));
  /** @type {Column<NetworkLink>[]} */
  const columns = titles.map((title, place) => ({
    title,
    value: (link) => figures.get(link)?.[place] ?? NaN,
  }));
  new Table(
    byId("energy", HTMLElement),
    "Pump energy",
    [...figures.keys()],
    [nameColumns("Pump", reveal)[0], ...columns],
  ).refresh("");
}

/**
 * Fills every table, and returns those that follow the time slider.
 * @param {State} state
 * @param {Reveal} reveal
 */
export function makeTables(state, reveal) {
  showEvents(state.model, reveal);
  showEnergy(state.model, reveal);
  return [nodeTable(state, reveal), ...linkTables(state, reveal)];
}
