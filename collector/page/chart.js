// What all charts share. Labels are never names, since dygraphs writes them as HTML.

import { html } from "./dom.js";

/** Each line differs in pattern too, and each colour shows on white and on black. */
export const PENS = [
  { color: "#e0492f", strokePattern: null },
  { color: "#3a8bd8", strokePattern: [7, 3] },
  { color: "#1fa37a", strokePattern: [2, 2] },
  { color: "#b274d6", strokePattern: [9, 3, 2, 3] },
  { color: "#c28a12", strokePattern: [4, 4] },
  { color: "#858f9a", strokePattern: [13, 4] },
];

/** The charts of one section. */
export class Charts {
  constructor() {
    /** @type {Dygraph[]} */
    this.all = [];
    for (const event of ["beforeprint", "afterprint"]) {
      addEventListener(event, () => {
        document.body.classList.toggle("printing", event === "beforeprint");
        this.all.forEach((chart) => chart.resize());
      });
    }
  }

  clear() {
    this.all.splice(0).forEach((chart) => chart.destroy());
  }

  /**
   * @param {HTMLElement} parent which is on the page already
   * @param {string} description
   * @param {unknown[][]} data
   * @param {object} options
   */
  add(parent, description, data, options) {
    const element = html("div", { class: "chart", role: "img", "aria-label": description });
    parent.append(element);
    this.all.push(
      new Dygraph(element, data, {
        labels: data[0].map((_, i) => String(i)),
        legend: "never",
        axisLabelFontSize: 11,
        axisLineColor: "#858f9a",
        gridLineColor: "rgba(133, 143, 154, 0.6)",
        ...options,
      }),
    );
  }
}
