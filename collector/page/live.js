// The live page: the time range, which the address holds, and asking the collector for it.

import { button, fill, html } from "./dom.js";

const PRESETS = {
  "5m": "5 min",
  "1h": "1 hour",
  "6h": "6 hours",
  "1d": "1 day",
  "7d": "7 days",
  "30d": "30 days",
};
const LEAST_PAUSE_MS = 3000;

/** @type {(time: string | number) => string} */
const iso = (time) => new Date(time).toISOString();

export class Live {
  /**
   * @param {(summary: Summary, isNewRange: boolean) => void} show
   * @param {() => boolean} isBusy whether the reader would be disturbed by new figures
   */
  constructor(show, isBusy) {
    this.show = show;
    this.isBusy = isBusy;
    this.timer = 0;
    this.requests = 0;
    addEventListener("popstate", () => this.load(true));
  }

  /** @param {Record<string, string>} range */
  go(range) {
    history.pushState(null, "", `?${new URLSearchParams(range)}`);
    this.load(true);
  }

  /** @type {(from: string | number, to: string | number) => void} */
  goBetween(from, to) {
    this.go({ from: iso(from), to: iso(to) });
  }

  /** @param {boolean} isNewRange */
  async load(isNewRange) {
    const request = ++this.requests;
    const began = Date.now();
    clearTimeout(this.timer);
    if (isNewRange || !(document.hidden || this.isBusy())) {
      const answer = await ask();
      if (request !== this.requests) return;
      fill("failure", typeof answer === "string" ? answer : "").hidden = typeof answer !== "string";
      if (typeof answer !== "string") this.show(answer, isNewRange);
      this.showRanges(typeof answer === "string" ? undefined : answer.range);
    }
    // A long range costs the collector more, so it is asked for less often.
    const pause = Math.max(LEAST_PAUSE_MS, 20 * (Date.now() - began));
    this.timer = setTimeout(() => this.load(false), pause);
  }

  /** @param {Period | undefined} range */
  showRanges(range) {
    const query = new URLSearchParams(location.search);
    const last = query.get("last") || (query.has("from") ? "" : "1h");
    const presets = Object.entries(PRESETS).map(([length, label]) => {
      const preset = button(label, () => this.go({ last: length }));
      preset.setAttribute("aria-pressed", String(length === last));
      return preset;
    });
    const [from, to] = (range ? [range.from, range.to] : ["", ""]).map((time, i) =>
      html("input", {
        type: "datetime-local",
        step: 1,
        required: "",
        value: time.slice(0, 19),
        "aria-label": i === 0 ? "From, in UTC" : "To, in UTC",
      }),
    );
    const form = html("form", {}, from, "to", to, "UTC", html("button", {}, "Show"));
    form.onsubmit = (event) => {
      event.preventDefault();
      this.goBetween(`${from.value}Z`, `${to.value}Z`);
    };
    const save = html(
      "a",
      { class: "button", href: `report${location.search}`, download: "spanwise-report.html" },
      "Save report",
    );
    fill("ranges", ...presets, form, save).hidden = false;
  }
}

/** @returns {Promise<Summary | string>} the summary, or why there is none */
async function ask() {
  try {
    // An address that holds a password cannot be fetched; the browser remembers that anyway.
    const url = new URL(`api/summary${location.search}`, location.origin + location.pathname);
    const reply = await fetch(url.href);
    return reply.ok ? await reply.json() : `The collector says: ${await reply.text()}`;
  } catch (error) {
    return "The collector does not answer, so these figures may be old.";
  }
}
