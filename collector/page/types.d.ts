// The parts of the JSON summary (docs/output.md) and of dygraphs that the page uses.

type Maybe = number | null;
interface Ends {
  from: string;
  to: string;
}
interface Period {
  from: string;
  to: string;
}
interface Delay {
  count: number;
  min: Maybe;
  mean: Maybe;
  p50: Maybe;
  p99: Maybe;
  max: Maybe;
}

interface Timeline {
  start: string;
  step_ns: number;
  entered: number[];
  lost: number[];
  delay_min_ns: Maybe[];
  delay_mean_ns: Maybe[];
  delay_max_ns: Maybe[];
  ipdv_mean_abs_ns: Maybe[];
}

interface Histogram {
  from_ns: number;
  step_ns: number;
  counts: number[];
  beyond: number;
}

interface Segment extends Ends {
  entered: number;
  lost: number;
  unconfirmed: number;
  loss_ratio: Maybe;
  delay_ns: Delay;
  ipdv_ns: { mean_abs: Maybe };
  pdv_ns: { p999: Maybe };
  clocks: "trusted" | "estimated" | "above-minimum";
  timeline: Timeline | null;
  delay_histogram: Histogram | null;
}

interface Stream {
  stream: string;
  controller?: string[];
  type_p: { dscp: number; min_length: number; max_length: number };
  packets: number;
  lost: number;
  segments: Segment[];
}

interface Receiver {
  point: string;
  sent: number;
  lost: number;
  loss_ratio: Maybe;
  delay_ns: Delay;
  delay_variation_ns: Maybe;
}

interface Group {
  stream: string;
  from: string;
  receivers: Receiver[];
  loss_ratio: Maybe;
  mean_delay_ns: Maybe;
  mean_delay_range_ns: Maybe;
}

interface Point {
  name: string;
  files: string[];
  observations: number;
  dropped: number;
  missed: number;
  unwatched: number;
  unwatched_periods: Period[];
  clock: {
    state: "trusted" | "corrected" | "wrong";
    against: string | null;
    offset_ns: Maybe;
    collector_offset_ns: number;
    uncertainty_ns: Maybe;
  };
  export: null | {
    address: string | null;
    connected: boolean;
    last_heard: string | null;
    selection: string | null;
    reports: number;
    gaps: number;
    dropped: number;
    shed: number;
  };
}

interface Finding {
  code: string;
  severity: "fault" | "caution" | "note";
  message: string;
  from?: string;
  to?: string;
}
interface LocalStatistics {
  point: string;
  stream: string;
  entered: number;
  lost: number;
  delay_ns: Delay;
}
interface Blame extends Ends {
  period: Period | null;
  certainty: "confirmed" | "likely" | "one-witness";
  evidence: string;
}

interface Summary {
  verdict: string[];
  complete: boolean;
  at_fault: Blame | null;
  period: Period | null;
  interval: Period | null;
  packets: number;
  test_packets: number;
  passive_streams: number;
  method: { type_p: string; loss_threshold_ns: number; clocks: string };
  objective: { outcome: string } | null;
  points: Point[];
  paths: { segments: Ends[] }[];
  segments: Segment[];
  streams: Stream[];
  groups: Group[];
  local_statistics: LocalStatistics[];
  findings: Finding[];
  omitted?: Record<string, number>;
  // From a collector:
  range?: Period;
  history?: Period | null;
  now?: string;
  probes?: Point[];
}

/** What is on show: all traffic, or one stream. */
interface View {
  segments: Segment[];
  paths: Ends[][];
  blamed: Ends | null;
}

type Content = Node | string;

interface Column<Row> {
  title: string;
  kind?: "text" | "prose";
  cell: (row: Row) => Content;
  key?: (row: Row) => number | string;
}

interface Area {
  x: number;
  y: number;
  w: number;
  h: number;
}

declare class Dygraph {
  constructor(element: HTMLElement, data: unknown[][], options: object);
  static dateTicker: unknown;
  updateOptions(options: object): void;
  xAxisRange(): [number, number];
  toDomXCoord(x: number): number;
  setSelection(row: number | false): void;
  resize(): void;
  destroy(): void;
}
