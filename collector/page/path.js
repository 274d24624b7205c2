// The drawing of the path: points, and an arrow with loss and delay for each segment.

import { fill, hint, html, svg } from "./dom.js";
import { count, delay, percent, way } from "./format.js";
import { layOut } from "./layout.js";
import { same } from "./view.js";

const GAP = 150;
const NODE_HEIGHT = 38;
const LONGEST_NAME = 18;

/** @typedef {{x: number, y: number}} Spot */

/** @type {(point: Point | undefined) => string[]} */
const notesOn = (point) =>
  point === undefined
    ? []
    : [
        point.clock.state === "trusted" ? "" : `clock ${point.clock.state}`,
        point.missed > 0 ? `missed ${count(point.missed)}` : "",
      ].filter(Boolean);

/** @type {(name: string) => string} */
const shortened = (name) =>
  name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME - 1)}…` : name;

/**
 * @param {Segment} segment
 * @param {Spot[]} course the start, the middle and the end
 * @param {number} side of the label: -1 above, 1 below
 * @param {boolean} blamed
 */
function arrow(segment, [start, middle, end], side, blamed) {
  const heading = Math.sign(end.x - start.x);
  const bend = Math.min(GAP / 3, Math.abs(middle.x - start.x));
  const flat = middle.y === end.y ? Math.abs(end.x - start.x) - bend - 10 : 0;
  const turn = start.x + heading * bend;
  const line =
    `M${start.x},${start.y} C${(start.x + turn) / 2},${start.y} ` +
    `${(start.x + turn) / 2},${middle.y} ${turn},${middle.y} ` +
    (flat > 0
      ? `h${heading * flat}`
      : `H${end.x - heading * (bend + 10)} ` +
        `c${(heading * bend) / 2},0 ${(heading * bend) / 2},${end.y - middle.y} ` +
        `${heading * bend},${end.y - middle.y}`);
  const back = end.x - heading * 11;
  const loss =
    segment.lost > 0
      ? `✕ ${percent(segment.loss_ratio)} lost`
      : segment.unconfirmed > 0
        ? "no proven loss"
        : "no loss";
  const top = middle.y + (side < 0 ? -24 : 18);
  return svg(
    "g",
    { class: `edge ${segment.lost > 0 ? "lossy" : ""} ${blamed ? "blamed" : ""}` },
    svg("title", {}, `${way(segment)}: ${count(segment.lost)} of ${count(segment.entered)} lost`),
    svg("path", { d: line }),
    svg("polygon", { points: `${end.x},${end.y} ${back},${end.y - 5.5} ${back},${end.y + 5.5}` }),
    svg("text", { x: middle.x, y: top }, loss),
    svg("text", { x: middle.x, y: top + 15 }, delay(segment, segment.delay_ns.mean)),
  );
}

/** Arrows that pass over a point tangle the drawing, so only those with something to tell get one.
 * @typedef {import("./layout.js").Link} Link
 * @type {(link: Link, all: Link[]) => boolean} */
const isWorthDrawing = ({ segment, from, to }, all) => {
  const short = all.filter((link) => Math.abs(link.from.column - link.to.column) === 1);
  return (
    segment.lost > 0 ||
    short.some((link) => link.segment === segment) ||
    [from, to].some((end) => !short.some((link) => link.from === end || link.to === end))
  );
};

/** @type {(summary: Summary, view: View) => void} */
export const showPath = (summary, view) => {
  const { places, links: all } = layOut(view);
  const links = all.filter((link) => isWorthDrawing(link, all));
  if (links.length === 0) return void fill("path");
  const twoWay = links.some((link) => link.from.column > link.to.column);
  const width = Math.max(76, ...places.map((place) => 10 * shortened(place.name).length + 20));
  const rowHeight = twoWay ? 116 : 74;
  /** @type {(place: import("./layout.js").Place) => Spot} */
  const spotOf = (place) => ({ x: place.column * (width + GAP), y: place.row * rowHeight });
  const rows = places.map((place) => spotOf(place).y);
  const frame = { top: Math.min(...rows), bottom: Math.max(...rows) };

  const arrows = links.map(({ segment, from, to }) => {
    const side = from.column < to.column ? -1 : 1;
    const [start, end] = [spotOf(from), spotOf(to)].map((spot, i) => ({
      x: spot.x + ((i === 0 ? -side : side) * width) / 2,
      y: spot.y + (twoWay ? 8 * side : 0),
    }));
    // Where branches part or meet, the label lies level with the branch's own point.
    const branches =
      places.filter((place) => place.column === to.column).length >=
      places.filter((place) => place.column === from.column).length;
    const middle = { x: (start.x + end.x) / 2, y: branches ? end.y : start.y };
    if (start.y !== end.y) middle.x += ((branches ? -side : side) * GAP) / 8;
    if (Math.abs(from.column - to.column) > 1) {
      // A segment that passes over a point goes round all the others.
      middle.y = side < 0 ? (frame.top -= 62) : (frame.bottom += 62);
    }
    return arrow(segment, [start, middle, end], side, same(segment, view.blamed));
  });

  const nodes = places.map((place) => {
    const { x, y } = spotOf(place);
    const notes = notesOn(summary.points.find((point) => point.name === place.name));
    return svg(
      "g",
      { class: place.isSender ? "node sender" : "node" },
      svg("title", {}, place.name),
      svg("rect", { x: x - width / 2, y: y - NODE_HEIGHT / 2, width, height: NODE_HEIGHT, rx: 6 }),
      svg("text", { x, y: y + 5 }, shortened(place.name)),
      ...notes.map((note, i) => svg("text", { x, y: y + 34 + 13 * i, class: "note" }, note)),
    );
  });

  const whole = Math.max(...places.map((place) => spotOf(place).x)) + width + 40;
  fill(
    "path",
    html(
      "div",
      { class: "scroll" },
      svg(
        "svg",
        {
          viewBox: [-width / 2 - 20, frame.top - 50, whole, frame.bottom - frame.top + 104].join(),
          style: `max-width: ${1.15 * whole}px; min-width: ${0.6 * whole}px`,
          role: "img",
          "aria-label": "The path. The table of segments has the same figures.",
        },
        ...arrows,
        ...nodes,
      ),
    ),
    hint(
      "Loss and mean one-way delay. A dashed arrow loses packets, and the thick one loses most.",
      view.segments.some((s) => s.clocks !== "trusted") ? " ~ marks an estimated clock." : "",
      links.length < all.length ? " Lossless segments that skip a point are only listed." : "",
    ),
  );
};
