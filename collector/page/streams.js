// The sortable table of streams, and the receivers of each group.

import { bar, button, fill, hint, html, table, tableOf, tableRow, toned } from "./dom.js";
import { count, duration, percent, way } from "./format.js";
import { chainsOf, viewOf, worstOf } from "./view.js";

const order = { column: "Lost", descending: true };

/** The mean delay to the farthest end.
 * @type {(summary: Summary, stream: Stream) => Maybe} */
const delayOf = (summary, stream) => {
  const totals = chainsOf(viewOf(summary, stream))
    .map((chain) => chain.filter((s) => s.from !== "source" || chain.length === 1))
    .map((chain) => chain.flatMap((s) => (s.delay_ns.mean === null ? [] : [s.delay_ns.mean])))
    .filter((means) => means.length > 0)
    .map((means) => means.reduce((a, b) => a + b));
  return totals.length > 0 ? Math.max(...totals) : null;
};

/**
 * @param {Summary} summary
 * @param {Stream | undefined} chosen
 * @param {(name: string | null) => void} choose
 */
export function showStreams(summary, chosen, choose) {
  if (summary.streams.length === 0) return void fill("streams");
  const rows = summary.streams.map((stream) => {
    const worst = worstOf(stream.segments);
    return { ...stream, worst: worst ? way(worst) : "", delay: delayOf(summary, stream) };
  });
  /** @type {Column<typeof rows[0]>[]} */
  const columns = [
    {
      title: "Stream",
      kind: "text",
      cell: (row) => button(row.stream, () => choose(row.stream)),
      key: (row) => row.stream,
    },
    { title: "DSCP", cell: (row) => String(row.type_p.dscp), key: (row) => row.type_p.dscp },
    { title: "Packets", cell: (row) => count(row.packets), key: (row) => row.packets },
    { title: "Lost", cell: (row) => count(row.lost), key: (row) => row.lost },
    {
      title: "Loss",
      cell: (row) => percent(row.lost / row.packets),
      key: (row) => row.lost / row.packets,
    },
    { title: "Most lost on", kind: "text", cell: (row) => row.worst, key: (row) => row.worst },
    { title: "Mean delay", cell: (row) => duration(row.delay), key: (row) => row.delay || 0 },
  ];
  const { key = () => 0 } = columns.find((column) => column.title === order.column) || {};
  const sign = order.descending ? -1 : 1;
  rows.sort((a, b) => (key(a) < key(b) ? -sign : key(a) > key(b) ? sign : 0));

  const element = tableOf(
    columns,
    rows.map((row) =>
      Object.assign(tableRow(columns, row), {
        className: chosen && chosen.stream === row.stream ? "chosen" : "",
      }),
    ),
  );
  element.querySelectorAll("th").forEach((head, i) => {
    const { title, kind } = columns[i];
    if (title === order.column)
      head.setAttribute("aria-sort", sign < 0 ? "descending" : "ascending");
    head.replaceChildren(
      button(title, () => {
        order.descending = title === order.column ? !order.descending : !kind;
        order.column = title;
        showStreams(summary, chosen, choose);
        /** @type {HTMLElement} */ (document.querySelector("#streams [aria-sort] button")).focus();
      }),
    );
  });
  fill(
    "streams",
    html("h2", {}, "Streams"),
    element,
    hint(
      "Every test stream and group, and the worst of the other streams. ",
      "The delay is from the first point to the last. ",
      html("span", { class: "controls" }, "Choose a stream to see it alone."),
    ),
  );
}

/** @param {Group} group */
function receiversOf(group) {
  const slowest = Math.max(1, ...group.receivers.map((receiver) => receiver.delay_ns.mean || 0));
  const worst = Math.max(...group.receivers.map((receiver) => receiver.loss_ratio || 0));
  /** @type {Column<Receiver>[]} */
  const columns = [
    { title: "Receiver", kind: "text", cell: (r) => r.point },
    { title: "Sent", cell: (r) => count(r.sent) },
    { title: "Lost", cell: (r) => count(r.lost) },
    {
      title: "Loss",
      cell: (r) => toned(r.lost > 0 && r.loss_ratio === worst ? "bad" : "", percent(r.loss_ratio)),
    },
    {
      title: "",
      kind: "text",
      cell: (r) => (r.lost > 0 ? bar(0, (r.loss_ratio || 0) / worst) : ""),
    },
    { title: "Mean delay", cell: (r) => duration(r.delay_ns.mean) },
    { title: "", kind: "text", cell: (r) => bar(0, Math.max(0, r.delay_ns.mean || 0) / slowest) },
    { title: "PDV", cell: (r) => duration(r.delay_variation_ns) },
  ];
  return [
    html("h3", {}, group.stream),
    table(columns, group.receivers),
    hint(
      `From ${group.from}, the group loses ${percent(group.loss_ratio)}. Its mean delay is `,
      `${duration(group.mean_delay_ns)}, `,
      `and receivers differ by ${duration(group.mean_delay_range_ns)}.`,
    ),
  ];
}

/** @type {Column<LocalStatistics>[]} */
const LOCAL_COLUMNS = [
  { title: "Point", kind: "text", cell: (row) => row.point },
  { title: "Stream", kind: "text", cell: (row) => row.stream },
  { title: "Sent", cell: (row) => count(row.entered) },
  { title: "Lost", cell: (row) => count(row.lost) },
  { title: "Mean delay", cell: (row) => duration(row.delay_ns.mean) },
];

/** @type {(summary: Summary, chosen: Stream | undefined) => void} */
export const showReceivers = (summary, chosen) => {
  const parts = summary.groups
    .filter((group) => !chosen || group.stream === chosen.stream)
    .flatMap(receiversOf);
  if (summary.local_statistics.length > 0)
    parts.push(
      html("h3", {}, "As the probes measured them"),
      table(LOCAL_COLUMNS, summary.local_statistics),
    );
  fill("receivers", ...(parts.length > 0 ? [html("h2", {}, "Receivers"), ...parts] : []));
};
