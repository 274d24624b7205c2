// Loss, delay and jitter over time, on one axis that zooms for all three.

import { Charts, PENS } from "./chart.js";
import { button, fill, hint, html, svg } from "./dom.js";
import { duration, moment, percent, tick, way } from "./format.js";
import { byInterest } from "./view.js";

/**
 * @typedef {object} Bin
 * @property {number} entered
 * @property {number} lost
 * @property {number[]} delays
 * @property {number[]} peaks
 * @property {number[]} ipdvs
 * @typedef {object} Measure
 * @property {string} title
 * @property {(timeline: Timeline, i: number) => [Maybe, number]} sample its value and its weight
 * @property {(value: Maybe) => string} format
 */

/** @type {Measure[]} */
const MEASURES = [
  {
    title: "Loss",
    sample: (t, i) => [t.entered[i] > 0 ? t.lost[i] / t.entered[i] : null, t.entered[i]],
    format: percent,
  },
  {
    title: "Mean delay",
    sample: (t, i) => [t.delay_mean_ns[i], t.entered[i] - t.lost[i]],
    format: duration,
  },
  {
    title: "Jitter (IPDV)",
    sample: (t, i) => [t.ipdv_mean_abs_ns[i], t.entered[i] - t.lost[i]],
    format: duration,
  },
];

/** More steps than this would show only chance, so zooming in brings finer ones. */
const MOST_STEPS = 240;
const PACKETS_PER_STEP = 20;

const charts = new Charts();
/** @type {[number, number] | null} */
let zoom = null;
/** The segments that the reader has switched on or off. @type {Map<string, boolean>} */
const switched = new Map();

export const isZoomed = () => zoom !== null;
export const resetZoom = () => void (zoom = null);

/** @type {(timeline: Timeline) => [number, number]} */
const extentOf = (timeline) => {
  const start = Date.parse(timeline.start);
  return [start, start + (timeline.entered.length * timeline.step_ns) / 1e6];
};

/** In milliseconds: a multiple of every timeline's own step.
 * @type {(timelines: Timeline[], whole: number, shown: number) => number} */
const stepFor = (timelines, whole, shown) => {
  const least = Math.max(...timelines.map((timeline) => timeline.step_ns / 1e6));
  const packets = Math.max(...timelines.map((t) => t.entered.reduce((a, b) => a + b, 0)));
  const wanted = Math.max(
    shown / MOST_STEPS,
    Math.min(shown / 30, (PACKETS_PER_STEP * whole) / packets),
  );
  return least * ([1, 2, 4, 5, 10, 20, 40, 60].find((times) => least * times >= wanted) || 120);
};

/** A row for each step: its middle, and each timeline's value.
 * @type {(timelines: Timeline[], measure: Measure, range: number[], step: number) => Maybe[][]} */
const rowsOf = (timelines, measure, [from, to], step) => {
  const first = Math.floor(from / step);
  const sums = Array.from({ length: Math.ceil(to / step) - first }, () =>
    timelines.map(() => [0, 0]),
  );
  timelines.forEach((timeline, line) => {
    const [start] = extentOf(timeline);
    timeline.entered.forEach((_, i) => {
      const [value, weight] = measure.sample(timeline, i);
      const sum = sums[Math.floor((start + (i * timeline.step_ns) / 1e6) / step) - first][line];
      if (value !== null) sum.splice(0, 2, sum[0] + value * weight, sum[1] + weight);
    });
  });
  return sums.map((row, i) => [
    (first + i + 0.5) * step,
    ...row.map(([sum, weight]) => (weight > 0 ? sum / weight : null)),
  ]);
};

/** Hatches the time in which a point was not watching, and names the point.
 * @type {(points: Point[]) => (c: CanvasRenderingContext2D, area: Area, chart: Dygraph) => void} */
const shading = (points) => (canvas, area, chart) => {
  points.forEach((point, i) =>
    point.unwatched_periods.forEach((period) => {
      const left = Math.max(area.x, chart.toDomXCoord(Date.parse(period.from)));
      const width = Math.min(area.x + area.w, chart.toDomXCoord(Date.parse(period.to))) - left;
      if (width < 0.5) return;
      canvas.save();
      canvas.beginPath();
      canvas.rect(left, area.y, width, area.h);
      canvas.clip();
      canvas.fillStyle = "rgba(133, 143, 154, 0.1)";
      canvas.fill();
      canvas.beginPath();
      for (let x = area.x - area.h; x < area.x + area.w; x += 9) {
        canvas.moveTo(x, area.y + area.h);
        canvas.lineTo(x + area.h, area.y);
      }
      canvas.strokeStyle = "rgba(133, 143, 154, 0.3)";
      canvas.stroke();
      canvas.fillStyle = "#858f9a";
      canvas.font = "bold 11px system-ui, sans-serif";
      const label = [`${point.name} not watching`, point.name].find(
        (text) => canvas.measureText(text).width < width - 6,
      );
      canvas.fillText(label || "", left + 3, area.y + 12 + 13 * (i % 10));
      canvas.restore();
    }),
  );
};

/** @type {(segment: Segment, pen: number, toggle: (on: boolean) => void) => HTMLElement} */
const legendEntry = (segment, pen, toggle) => {
  const box = html("input", { type: "checkbox" });
  box.checked = pen >= 0;
  box.onchange = () => toggle(box.checked);
  const { color, strokePattern } = PENS[Math.max(pen, 0) % PENS.length];
  const line = svg("path", {
    d: "M0,4 H30",
    stroke: color,
    "stroke-width": 2.5,
    "stroke-dasharray": String(strokePattern || 0),
  });
  return html(
    "label",
    pen < 0 ? { class: "controls" } : {},
    box,
    ...(pen < 0 ? [] : [svg("svg", { width: 30, height: 8 }, line)]),
    way(segment),
  );
};

/**
 * @param {Summary} summary
 * @param {View} view
 * @param {((from: number, to: number) => void) | null} load asks a collector for just that time
 */
export function showTime(summary, view, load) {
  const redraw = () => showTime(summary, view, load);
  const candidates = byInterest(view).filter((segment) => segment.timeline);
  const between = candidates.filter((segment) => segment.lost > 0 || segment.from !== "source");
  const ranked = between.length > 0 ? between : candidates;
  const [slowest] = [...ranked].sort((a, b) => (b.delay_ns.mean || 0) - (a.delay_ns.mean || 0));
  const usual = [...new Set([slowest, ...ranked])].slice(0, 4);
  const shown = candidates.filter((segment) =>
    switched.has(way(segment)) ? switched.get(way(segment)) : usual.includes(segment),
  );
  const timelines = shown.flatMap((segment) => segment.timeline || []);
  const scrolled = scrollY;
  charts.clear();
  if (view.segments.length === 0) return void fill("time");

  const section = fill(
    "time",
    html("h2", {}, "Over time"),
    html(
      "div",
      { class: "legend" },
      ...candidates.map((segment) =>
        legendEntry(segment, shown.indexOf(segment), (on) => {
          switched.set(way(segment), on);
          redraw();
        }),
      ),
    ),
  );
  if (candidates.length === 0) section.append(hint("No timeline was kept for this stream."));
  if (timelines.length === 0) return;

  const extents = timelines.flatMap(extentOf);
  const whole = [Math.min(...extents), Math.max(...extents)];
  const range = zoom || whole;
  const step = stepFor(timelines, whole[1] - whole[0], range[1] - range[0]);
  const watchers = summary.points.filter((point) =>
    view.segments.some((segment) => segment.from === point.name || segment.to === point.name),
  );

  for (const measure of MEASURES) {
    const rows = rowsOf(timelines, measure, whole, step);
    const values = rows
      .filter((row) => Number(row[0]) > range[0] - step && Number(row[0]) < range[1] + step)
      .flatMap((row) => row.slice(1).map(Number));
    const isLoss = measure.format === percent;
    const top = Math.max(...values, 0) || (isLoss ? 0.01 : 1e3);
    const readout = html("span", { class: "hint" });
    section.append(html("h3", { class: "readout" }, measure.title, " ", readout));
    charts.add(section, `${measure.title} over time`, rows, {
      series: Object.fromEntries(shown.map((_, i) => [i + 1, PENS[i % PENS.length]])),
      strokeWidth: 1.6,
      labelsUTC: true,
      dateWindow: range,
      valueRange: [1.1 * Math.min(...values, 0), 1.1 * top],
      yRangePad: 3,
      axes: {
        x: {
          ticker: Dygraph.dateTicker,
          axisLabelWidth: 80,
          pixelsPerLabel: 100,
          axisLabelFormatter: timeLabel(range),
        },
        y: {
          axisLabelWidth: 62,
          /** @type {(value: number) => string} */
          axisLabelFormatter: (value) =>
            isLoss ? `${Number((100 * value).toPrecision(6))}%` : tick(value, top),
        },
      },
      underlayCallback: shading(watchers),
      /** @type {(from: number, to: number) => void} */
      zoomCallback: (from, to) => {
        zoom = to - from >= whole[1] - whole[0] - 2 * step ? null : [from, to];
        setTimeout(redraw);
      },
      /** @type {(event: Event, time: number, points: unknown, row: number) => void} */
      highlightCallback: (_event, time, _points, row) => {
        charts.all.forEach((chart) => chart.setSelection(row));
        readout.textContent =
          `at ${moment(time - step / 2).slice(11)}: ` +
          shown.map((s, i) => `${way(s)} ${measure.format(rows[row][i + 1])}`).join(" · ");
      },
      unhighlightCallback: () => {
        charts.all.forEach((chart) => chart.setSelection(false));
        readout.textContent = "";
      },
    });
  }

  const controls = html("span", { class: "controls" }, " Drag across a chart to zoom. ");
  if (zoom)
    controls.append(
      button("Zoom out", () => (resetZoom(), redraw())),
      " ",
    );
  if (zoom && load)
    controls.append(button("Report on just this time", () => load(range[0], range[1])));
  section.append(
    hint(
      `Times are UTC, in steps of ${tick(step * 1e6, step * 1e6)}. `,
      "Where it is hatched, a point was not watching, and no loss is counted against it.",
      controls,
    ),
  );
  scrollTo(scrollX, scrolled);
}

/** @type {(range: number[]) => (time: number | Date) => string} */
function timeLabel([from, to]) {
  const length = to - from;
  const [first, last] =
    length > 36 * 36e5 ? [5, 16] : [11, length > 6e5 ? 16 : length > 9e3 ? 19 : 23];
  return (time) => moment(Number(time)).slice(first, last).replace(".000", "");
}
