// What stands behind the figures: the findings, the probes' health, and the method.

import { facts, fill, hint, html, table, toned } from "./dom.js";
import { count, duration } from "./format.js";

const SEVERITY = {
  fault: () => toned("bad", "✕ Network"),
  caution: () => toned("doubt", "! Measurement"),
  note: () => "Note",
};

/** @param {Point} point */
function clockOf({ clock }) {
  if (clock.state === "trusted") return "trusted";
  if (clock.offset_ns === null) return `corrected by ${duration(clock.collector_offset_ns)}`;
  const error = clock.uncertainty_ns === null ? "" : ` ± ${duration(clock.uncertainty_ns)}`;
  return (
    `${clock.state}: ${duration(Math.abs(clock.offset_ns))}${error} ` +
    `${clock.offset_ns < 0 ? "behind" : "ahead of"} ${clock.against}`
  );
}

/** @type {(value: number) => Content} */
const worry = (value) => toned(value > 0 ? "doubt" : "", count(value));

/** @param {Summary} summary */
export function showFindings(summary) {
  /** @type {Column<Finding>[]} */
  const columns = [
    { title: "About", kind: "text", cell: (finding) => SEVERITY[finding.severity]() },
    { title: "Code", kind: "text", cell: (finding) => finding.code },
    { title: "Finding", kind: "prose", cell: (finding) => finding.message },
  ];
  fill(
    "findings",
    html("h2", {}, "Findings"),
    summary.findings.length > 0 ? table(columns, summary.findings) : html("p", {}, "None."),
  );
}

/** @param {Summary} summary */
export function showProbes({ probes = [], now = "" }) {
  const rows = probes.flatMap((point) => (point.export ? [{ ...point.export, point }] : []));
  if (rows.length === 0) return void fill("probes");
  /** @type {(time: string) => string} */
  const ago = (time) => `${duration(Math.max(1, Date.parse(now) - Date.parse(time)) * 1e6)} ago`;
  /** @type {Column<typeof rows[0]>[]} */
  const columns = [
    { title: "Point", kind: "text", cell: (row) => row.point.name },
    {
      title: "State",
      kind: "text",
      cell: (row) => (row.connected ? toned("good", "✓ reporting") : toned("doubt", "! silent")),
    },
    { title: "Last heard", cell: (row) => (row.last_heard ? ago(row.last_heard) : "never") },
    { title: "Reports", cell: (row) => count(row.reports) },
    { title: "Capture drops", cell: (row) => worry(row.dropped) },
    { title: "Shed", cell: (row) => worry(row.shed) },
    { title: "Export gaps", cell: (row) => worry(row.gaps) },
    { title: "Clock", kind: "prose", cell: (row) => clockOf(row.point) },
  ];
  fill(
    "probes",
    html("h2", {}, "Probes now"),
    table(columns, rows),
    hint("The counts are since the collector started."),
  );
}

/** @param {Summary} summary */
export function showMethod(summary) {
  const { method } = summary;
  /** @type {Column<Point>[]} */
  const columns = [
    { title: "Point", kind: "text", cell: (point) => point.name },
    {
      title: "Read from",
      kind: "prose",
      cell: (point) =>
        point.files.length > 3
          ? `${count(point.files.length)} files`
          : point.files.map((file) => file.replace(/.*\//, "")).join(", ") || "a probe",
    },
    { title: "Selection", kind: "prose", cell: (p) => (p.export && p.export.selection) || "all" },
    { title: "Packets", cell: (point) => count(point.observations) },
    { title: "Dropped", cell: (p) => worry(p.dropped + (p.export ? p.export.dropped : 0)) },
    { title: "Missed", cell: (point) => worry(point.missed) },
    { title: "Unwatched", cell: (point) => count(point.unwatched) },
    { title: "Clock", kind: "prose", cell: clockOf },
  ];
  const omitted = Object.entries(summary.omitted || {}).map(
    ([list, entries]) => `${count(entries)} ${list.replace("_", " ")}`,
  );
  fill(
    "method",
    html("h2", {}, "Method"),
    facts([
      [
        "Type-P",
        `${method.type_p}: ${count(summary.packets)} packets, ` +
          `of which ${count(summary.test_packets)} are test packets`,
      ],
      [
        "Lost",
        "Seen at one point, and not at the next or any later one within " +
          `${duration(method.loss_threshold_ns)}, while that point was watching. ` +
          "A packet that only a capture missed is not lost.",
      ],
      [
        "Clocks",
        method.clocks === "trusted"
          ? "Trusted: no clock was corrected."
          : "Estimated from the least delays, taking both directions to be equal. " +
            "Delays marked ~ rest on that.",
      ],
      ...(omitted.length > 0
        ? [["Left out", `${omitted.join(", ")}, to keep this file small`]]
        : []),
    ]),
    html("h3", {}, "Points"),
    table(columns, summary.points),
  );
}
