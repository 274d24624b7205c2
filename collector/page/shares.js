// The table of segments, with each one's share of its path's delay.

import { bar, fill, hint, html, tableOf, tableRow, toned } from "./dom.js";
import { count, delay, duration, percent, way } from "./format.js";
import { chainsOf, same } from "./view.js";

/** @typedef {{segment: Segment, start: number, share: Maybe}} Row */

/** @type {(blamed: Ends | null) => Column<Row>[]} */
const columnsFor = (blamed) => [
  {
    title: "Segment",
    kind: "text",
    cell: ({ segment }) =>
      same(segment, blamed) ? toned("bad", `✕ ${way(segment)}`) : way(segment),
  },
  { title: "Entered", cell: ({ segment }) => count(segment.entered) },
  { title: "Lost", cell: ({ segment }) => count(segment.lost) },
  { title: "Loss", cell: ({ segment }) => percent(segment.loss_ratio) },
  { title: "Least", cell: ({ segment }) => delay(segment, segment.delay_ns.min) },
  { title: "Mean", cell: ({ segment }) => delay(segment, segment.delay_ns.mean) },
  { title: "99 %", cell: ({ segment }) => delay(segment, segment.delay_ns.p99) },
  { title: "IPDV", cell: ({ segment }) => duration(segment.ipdv_ns.mean_abs) },
  { title: "PDV", cell: ({ segment }) => duration(segment.pdv_ns.p999) },
  {
    title: "Share of the mean delay",
    kind: "text",
    cell: ({ start, share }) => (share === null ? "" : bar(start, share)),
  },
  { title: "", cell: ({ share }) => (share === null ? "–" : `${Math.round(100 * share)}%`) },
];

/** @type {(summary: Summary, view: View) => void} */
export const showShares = (summary, view) => {
  /** A delay that is negative, or known only above its minimum, is no share of anything.
   * @type {(segment: Segment) => Maybe} */
  const partOf = (segment) => {
    const mean = segment.delay_ns.mean;
    const isDoubted = summary.findings.some((f) => f.code === "source-clock" && same(f, segment));
    return mean === null || mean < 0 || segment.clocks === "above-minimum" || isDoubted
      ? null
      : mean;
  };
  const columns = columnsFor(view.blamed);
  const rows = chainsOf(view).flatMap((chain) => {
    const total = chain.reduce((sum, segment) => sum + (partOf(segment) || 0), 0);
    const name = [chain[0].from, ...chain.map((segment) => segment.to)].join(" → ");
    const isWhole = chain.every((segment) => partOf(segment) !== null);
    let end = 0;
    return [
      html(
        "tr",
        { class: "heading" },
        html(
          "th",
          { colspan: columns.length, class: "text" },
          name,
          isWhole ? `: ${duration(total)}` : "",
        ),
      ),
      ...chain.map((segment) => {
        const part = partOf(segment);
        const row = {
          segment,
          start: end,
          share: part === null || total === 0 ? null : part / total,
        };
        end += row.share || 0;
        return tableRow(columns, row);
      }),
    ];
  });
  if (rows.length === 0) return void fill("shares");
  fill(
    "shares",
    html("h2", {}, "Where the delay is"),
    tableOf(columns, rows),
    hint(
      "IPDV is the mean difference in delay between consecutive packets. ",
      "PDV is the delay's 99.9 % quantile above its minimum.",
    ),
  );
};
