// The data that src/output/report writes into the page.

export type Point = { x: number; y: number };
export type Status = "open" | "closed" | "active";

export type Shape =
  | { shape: "line"; points: Point[]; width: number; colour: string }
  | { shape: "polygon"; points: Point[]; colour: string }
  | { shape: "disc"; centre: Point; radius: number; colour: string };

/** Shapes of radius 1. Only the glyph turns with its link. */
export type MapSymbol = { badge: Shape[]; glyph: Shape[]; reach: number };

export type ScaleClass = { label: string; colour: string; rank: number };
export type Quantity = {
  column: string;
  title: string;
  unit: string;
  /** The only kind of element that has it. */
  onlyIn: "tank" | "pipe" | null;
  scale: { limits: number[]; classes: ScaleClass[] };
};

type Common = { index: number; id: string; kind: string; glyph: string | null };
export type NetworkNode = Common & Point & { isLink: false; elevation: number };
export type NetworkLink = Common & {
  isLink: true;
  from: number;
  to: number;
  path: Point[];
  length: number | null;
  diameter: number | null;
  /** As the model states it, before any control. */
  setting: string | null;
};
export type Item = NetworkNode | NetworkLink;

export type RunEvent = { time: number; isLink: boolean; index: number; change: string; cause: string };

export type Failure = {
  index: number;
  worst: number;
  limit: number;
  time: number;
  duration: number;
  lacksSupply: boolean;
};
/** One that some elements fail, the worst first. */
export type Criterion = { title: string; unit: string; isLink: boolean; failures: Failure[] };

export type Model = {
  nodes: NetworkNode[];
  links: NetworkLink[];
  nodeColumns: string[];
  linkColumns: string[];
  nodeQuantities: Quantity[];
  linkQuantities: Quantity[];
  units: Record<"flow" | "length" | "diameter" | "energyPerVolume", string>;
  /** The model's length in one unit of the map, if it is known. */
  unitLength: number | null;
  symbols: Record<string, Record<Status, MapSymbol>>;
  colours: Record<Status | "muted" | "soft" | "line" | "troubleGlow" | "chosenGlow", string>;
  /** The time of day at the start, in seconds after midnight. */
  startClock: number;
  instants: { time: number; outcome: string; deficit: number }[];
  events: RunEvent[];
  eventCount: number;
  criteria: Criterion[];
  pumps: { index: number; figures: number[] }[];
};

/** One instant's values, by the name of their column. */
export type Frame = Record<string, Float32Array>;

/** What the reader has chosen to see. */
export type State = {
  model: Model;
  frames: Frame[];
  instant: number;
  nodeQuantity: Quantity | undefined;
  linkQuantity: Quantity | undefined;
  chosen: Item | undefined;
  /** The criterion whose failures the map marks. */
  marked: Criterion | undefined;
};

/** A map position `p` is drawn at `p * scale + (x, y)`. */
export type Camera = Point & { scale: number; width: number; height: number };

export type Cell = string | number;
export type Column<Row> = {
  title: string;
  /** What the column is sorted and filtered by. */
  value: (row: Row) => Cell;
  show?: (row: Row) => Node | string;
};
