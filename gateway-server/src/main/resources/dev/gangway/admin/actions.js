// What an operator can change from the status page: takedowns, tokens, pins and sites.

import { call, element, fill } from "./widgets.js";

/** @typedef {import("./widgets.js").Row} Row */

/** @param {string} id */
function formOf(id) {
  return /** @type {HTMLFormElement} */ (document.getElementById(id));
}

/**
 * Runs a change, and shows its result or its failure in the element with this ID.
 * @type {(id: string, change: () => Promise<(Node | string)[]>) => Promise<void>}
 */
async function report(id, change) {
  fill(id, "Working…");
  try {
    fill(id, ...(await change()));
  } catch (failure) {
    const message = failure instanceof Error ? failure.message : String(failure);
    fill(id, Object.assign(element("span", message), { className: "bad" }));
  }
}

/**
 * Has a form make a change with its filled fields. The form is cleared only if that succeeds.
 * @type {(id: string, change: (fields: Record<string, string>) => Promise<(Node | string)[]>) => void}
 */
function onSubmit(id, change) {
  const form = formOf(id);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const fields = [...new FormData(form)]
      .map(([name, value]) => [name, String(value).trim()])
      .filter(([, value]) => value);
    void report(`${id}-result`, async () => {
      const result = await change(Object.fromEntries(fields));
      form.reset();
      return result;
    });
  });
}

/** @param {Record<string, string>} fields */
async function takeDown({ erase, ...fields }) {
  const { rules, notes } = await call("POST", "blocklist", {
    ...fields,
    author: "the status page",
  });
  const lines = [`Taken down: ${rules.join(", ")}`, ...notes];
  for (const rule of erase ? rules : []) {
    const erased = await call("POST", "erase", { rule }).catch((failure) => {
      throw new Error(`${rule} is taken down, but was not erased: ${failure.message}`);
    });
    lines.push(`Cached blocks erased: ${erased.blocks}`, ...erased.notes);
  }
  return lines.map((line) => element("p", line));
}

/** @param {Record<string, string>} fields */
async function makeToken(fields) {
  const { name, secret } = await call("POST", "tokens", fields);
  return [`The secret of ${name} is not stored, so keep it now: `, element("code", secret)];
}

/**
 * Only fills the form in, since the rows of the busiest content can move under the pointer.
 * @param {string} root
 */
export function offerTakedown(root) {
  const form = formOf("takedown");
  form.address.value = root;
  form.reason.focus();
}

/** @param {string} name */
export function revokeToken(name) {
  if (confirm(`Revoke the token ${name}? Its secret and its links stop working at once.`)) {
    void report("token-result", async () => {
      await call("DELETE", "tokens", { name });
      return [`Revoked the token ${name}.`];
    });
  }
}

/** @param {Row} pin */
export function retryPin({ id, path }) {
  void report("pin-result", async () => {
    await call("POST", "pins", { id });
    return [`${path} is tried again now.`];
  });
}

/** @param {Row} pin */
export function removePin({ id, path }) {
  if (confirm(`Remove the pin of ${path}? The next collection of garbage deletes its blocks.`)) {
    void report("pin-result", async () => {
      await call("DELETE", "pins", { id });
      return [`Removed the pin of ${path}.`];
    });
  }
}

/** @param {Row} target */
export function rollBack({ key, version, value }) {
  if (confirm(`Point the name of ${key} at ${value}? Visitors get it at once.`)) {
    void report("site-result", async () => {
      await call("POST", "rollback", { key, version });
      return [`${value} is live under the key ${key}.`];
    });
  }
}

export function enableForms() {
  onSubmit("takedown", takeDown);
  onSubmit("token", makeToken);
}
