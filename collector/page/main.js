// Shows the summary that the page holds or, if it holds none, the collector's.

import { showDistribution } from "./distribution.js";
import { button, fill, html } from "./dom.js";
import { span } from "./format.js";
import { Live } from "./live.js";
import { showFindings, showMethod, showProbes } from "./method.js";
import { showPath } from "./path.js";
import { showShares } from "./shares.js";
import { showReceivers, showStreams } from "./streams.js";
import { isZoomed, resetZoom, showTime } from "./time.js";
import { showVerdict } from "./verdict.js";
import { viewOf } from "./view.js";

/** @type {string | null} */
let chosen = null;
/** @type {Live | null} */
let live = null;

/** @param {Stream} stream */
function describe({ type_p: { dscp, min_length: least, max_length: most }, controller = [] }) {
  return [
    `DSCP ${dscp}`,
    `${least === most ? least : `${least} to ${most}`} bytes`,
    ...controller,
  ].join(", ");
}

/** @param {Summary} summary */
function show(summary) {
  const scrolled = scrollY;
  const stream = summary.streams.find((each) => each.stream === chosen);
  const view = viewOf(summary, stream);
  const period = summary.period || summary.range;
  /** @param {string | null} name */
  const choose = (name) => {
    chosen = name;
    show(summary);
    scrollTo(0, 0);
  };

  fill("period", period ? span(period) : "");
  showVerdict(summary);
  fill(
    "scope",
    ...(stream
      ? [
          html("span", {}, "Below, only ", html("b", {}, stream.stream), ` (${describe(stream)})`),
          button("Show all traffic", () => choose(null)),
        ]
      : []),
  ).hidden = !stream;
  showPath(summary, view);
  showProbes(summary);
  showShares(summary, view);
  showTime(summary, view, live && live.goBetween.bind(live));
  showDistribution(view);
  showReceivers(summary, stream);
  showStreams(summary, stream, choose);
  showFindings(summary);
  showMethod(summary);
  scrollTo(scrollX, scrolled);
}

const isBusy = () =>
  isZoomed() ||
  String(getSelection()) !== "" ||
  document.querySelector("nav form:focus-within, .chart:active") !== null;

/** @type {Summary | null} */
const held = JSON.parse(
  String(/** @type {Element} */ (document.querySelector("#summary")).textContent),
);
if (held) {
  show(held);
} else {
  live = new Live((summary, isNewRange) => {
    if (isNewRange) resetZoom();
    show(summary);
  }, isBusy);
  live.load(true);
}
