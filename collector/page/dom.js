// Builds elements. Strings only ever become text nodes, so no name from outside can be markup.

/**
 * @template {Element} E
 * @param {E} element
 * @param {Record<string, string | number>} attributes
 * @param {Content[]} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 * @param {Content[]} children
 */
export function html(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/** @type {(tag: string, values: Record<string, string | number>, ...c: Content[]) => Element} */
export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces what an element of index.html holds.
 * @param {string} id
 * @param {Content[]} children */
export function fill(id, ...children) {
  const element = /** @type {HTMLElement} */ (document.getElementById(id));
  element.replaceChildren(...children);
  return element;
}

/** @type {(label: string, action: () => void) => HTMLButtonElement} */
export const button = (label, action) =>
  Object.assign(html("button", { type: "button" }, label), { onclick: action });

/** @type {(...content: Content[]) => HTMLElement} */
export const hint = (...content) => html("p", { class: "hint" }, ...content);

/** @type {(tone: string, text: string) => HTMLElement} */
export const toned = (tone, text) => html("span", { class: tone }, text);

/** @type {(entries: Content[][]) => HTMLElement} */
export const facts = (entries) =>
  html(
    "dl",
    {},
    ...entries.flatMap(([name, ...content]) => [html("dt", {}, name), html("dd", {}, ...content)]),
  );

/** A bar from `start` to `start + size`, both as shares of its track.
 * @type {(start: number, size: number) => HTMLElement} */
export const bar = (start, size) =>
  html(
    "span",
    { class: "track" },
    html("span", { style: `margin-left: ${100 * start}%; width: ${100 * size}%` }),
  );

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row} row
 */
export function tableRow(columns, row) {
  return html(
    "tr",
    {},
    ...columns.map((column) => html("td", { class: column.kind || "" }, column.cell(row))),
  );
}

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {HTMLElement[]} rows
 */
export function tableOf(columns, rows) {
  const head = columns.map((column) =>
    html("th", { scope: "col", class: column.kind ? "text" : "" }, column.title),
  );
  return html(
    "div",
    { class: "scroll" },
    html("table", {}, html("thead", {}, html("tr", {}, ...head)), html("tbody", {}, ...rows)),
  );
}

/**
 * @template Row
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 */
export function table(columns, rows) {
  return tableOf(
    columns,
    rows.map((row) => tableRow(columns, row)),
  );
}
