// A histogram of the delay for each segment.

import { Charts, PENS } from "./chart.js";
import { fill, hint, html } from "./dom.js";
import { count, delay, tick, way } from "./format.js";
import { byInterest } from "./view.js";

const MOST_SHOWN = 12;

const charts = new Charts();

/** @param {View} view */
export function showDistribution(view) {
  const timed = byInterest(view).filter((segment) => segment.delay_ns.min !== segment.delay_ns.max);
  charts.clear();
  if (timed.length === 0) return void fill("distribution");
  const grid = html("div", { class: "multiples" });
  fill(
    "distribution",
    html("h2", {}, "Delay distribution"),
    grid,
    hint(
      "Packets by delay, from the least to the 99.9 % quantile.",
      timed.length > MOST_SHOWN
        ? ` These are the ${MOST_SHOWN} segments with the most loss or jitter.`
        : "",
    ),
  );

  for (const segment of timed.slice(0, MOST_SHOWN)) {
    const bars = segment.delay_histogram;
    if (!bars) continue;
    const cell = html(
      "div",
      {},
      html("h3", {}, way(segment)),
      hint(
        `median ${delay(segment, segment.delay_ns.p50)}, `,
        `greatest ${delay(segment, segment.delay_ns.max)}, `,
        `${count(segment.delay_ns.count)} packets`,
      ),
    );
    grid.append(cell);
    const rows = [...bars.counts, 0].map((packets, i) => [
      bars.from_ns + i * bars.step_ns,
      packets,
    ]);
    const scale = Math.max(-bars.from_ns, rows[rows.length - 1][0]);
    charts.add(cell, `The distribution of the delay on ${way(segment)}`, rows, {
      color: PENS[1].color,
      stepPlot: true,
      fillGraph: true,
      fillAlpha: 0.45,
      includeZero: true,
      highlightCircleSize: 0,
      interactionModel: {},
      labelsKMB: true,
      xRangePad: 4,
      axes: {
        x: {
          drawGrid: false,
          pixelsPerLabel: 70,
          axisLabelWidth: 70,
          /** @type {(ns: number) => string} */
          axisLabelFormatter: (ns) => tick(ns, scale),
        },
        y: { axisLabelWidth: 36 },
      },
    });
  }
}
