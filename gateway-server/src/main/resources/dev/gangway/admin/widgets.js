// The pieces that the status page is made of. Values go in as text, never as markup.

/** @typedef {Record<string, any>} Row */

/**
 * A column's title, and what it shows of a row: a field by its name, or what a function makes.
 * @typedef {[title: string, show: string | ((row: Row) => Node | string), style?: "prose"]} Column
 */

/** How many values a chart has room for. */
export const SAMPLES = 120;

/** @param {number} bytes */
export function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power ? 1 : 0)} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

/** @param {string} text */
export function shortened(text) {
  return text.length > 28 ? `${text.slice(0, 18)}…${text.slice(-8)}` : text;
}

/** @type {(tag: string, ...children: (Node | string)[]) => HTMLElement} */
export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** @type {(id: string, ...children: (Node | string)[]) => void} */
export function fill(id, ...children) {
  document.getElementById(id)?.replaceChildren(...children);
}

/** @type {(title: string, values: number[], show: (value: number) => string, least: number) => HTMLElement} */
export function chart(title, values, show, least) {
  const top = Math.max(least, ...values.filter(Number.isFinite));
  const points = values.flatMap((value, i) =>
    Number.isFinite(value) ? [`${SAMPLES - values.length + i},${1 - value / top}`] : [],
  );
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const line = document.createElementNS("http://www.w3.org/2000/svg", "polyline");
  svg.setAttribute("viewBox", `0 0 ${SAMPLES} 1`);
  svg.setAttribute("preserveAspectRatio", "none");
  line.setAttribute("points", points.join(" "));
  svg.append(line);
  const latest = values.filter(Number.isFinite).at(-1);
  return element(
    "figure",
    element("figcaption", title),
    element("strong", latest === undefined ? "–" : show(latest)),
    svg,
  );
}

/** @type {(label: string, action: () => void) => HTMLElement} */
export function button(label, action) {
  const made = element("button", label);
  made.addEventListener("click", action);
  return made;
}

/**
 * Shows rows in the element with this ID. A table is left alone while a button in it is pressed or
 * text in it is selected, since replacing it would undo either.
 * @type {(id: string, rows: Row[], columns: Column[]) => void}
 */
export function showTable(id, rows, columns) {
  const box = document.getElementById(id);
  const selection = document.getSelection();
  const shown = JSON.stringify(rows);
  if (
    !box ||
    box.dataset.shown === shown ||
    box.matches(":active") ||
    (selection && !selection.isCollapsed && box.contains(selection.anchorNode))
  ) {
    return;
  }
  /** @type {(tag: string, content: Node | string, style?: string) => HTMLElement} */
  const cell = (tag, content, style) =>
    Object.assign(element(tag, content), { className: style ?? "" });
  /** @param {Row} row */
  const line = (row) =>
    element(
      "tr",
      ...columns.map(([, show, style]) =>
        cell(
          "td",
          typeof show === "string" ? (row[show] ?? "–").toLocaleString() : show(row),
          style,
        ),
      ),
    );
  const head = element("tr", ...columns.map(([title, , style]) => cell("th", title, style)));
  box.dataset.shown = shown;
  box.replaceChildren(
    rows.length
      ? element("table", element("thead", head), element("tbody", ...rows.map(line)))
      : element("p", "None"),
  );
  box.closest(".optional")?.toggleAttribute("hidden", !rows.length);
}

/**
 * Calls the admin API, and throws its error message if the call fails.
 * @type {(method: string, path: string, body?: Row) => Promise<Row>}
 */
export async function call(method, path, body) {
  const response = await fetch(`api/${path}`, { method, body: body && JSON.stringify(body) });
  const answer = await response.json();
  if (!response.ok) {
    throw new Error(answer.error);
  }
  return answer;
}
