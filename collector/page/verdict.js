// The top of the page: which segment, since when, and how sure.

import { facts, fill, html, toned } from "./dom.js";
import { span } from "./format.js";
import { same } from "./view.js";

const CERTAINTY = { confirmed: "Confirmed. ", likely: "Likely. ", "one-witness": "One witness. " };

/** @param {Summary} summary */
export function showVerdict(summary) {
  const blame = summary.at_fault;
  const [lead, ...rest] = summary.verdict;
  const cautions = summary.findings.filter((finding) => finding.severity === "caution");
  const faults = summary.findings.filter((finding) => finding.severity === "fault");
  const missed = summary.objective !== null && summary.objective.outcome === "missed";
  const isClear =
    summary.segments.length > 0 &&
    faults.length === 0 &&
    summary.complete &&
    summary.segments.every((segment) => segment.unconfirmed === 0);
  const tone = blame || missed ? "bad" : isClear ? "good" : "doubt";

  /** @type {Content[][]} */
  const entries = [];
  if (blame && blame.period) entries.push(["When", span(blame.period)]);
  if (blame) entries.push(["How sure", html("b", {}, CERTAINTY[blame.certainty]), blame.evidence]);
  for (const cause of faults.filter((fault) => !blame || same(fault, blame)).slice(0, 2))
    entries.push(["Finding", cause.message]);
  if (cautions.length > 0) {
    const codes = [...new Set(cautions.map((caution) => caution.code))].join(", ");
    entries.push([
      "Cautions",
      "About the measurement, not the network: ",
      html("a", { href: "#findings" }, codes),
    ]);
  }
  const sign = { bad: "✕ ", good: "✓ ", doubt: "? " }[tone];
  fill(
    "verdict",
    html("h1", {}, toned(tone, sign), lead),
    ...rest.map((sentence) => html("p", {}, sentence)),
    facts(entries),
  ).dataset.tone = tone;
  document.title = `Spanwise: ${lead}`;
}
