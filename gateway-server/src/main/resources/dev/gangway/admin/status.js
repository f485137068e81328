// Fills the status page from the API, once a second. Values go in as text, never as markup.

/**
 * @typedef {object} Status
 * @property {string} version
 * @property {number} uptimeSeconds
 * @property {{name: string, message: string}[]} alerts
 * @property {number} requests
 * @property {number} inFlight
 * @property {number} waiting
 * @property {number} hits
 * @property {number} misses
 * @property {number} storeBytes
 * @property {number} cacheBytes
 * @property {number} cacheBudget
 * @property {number} denylistRules
 * @property {string} reachability
 * @property {string[]} warnings
 * @property {Row[]} announcements
 * @property {{key: string, name: string, value: string, sentTo: string[]}[]} names
 * @property {{toClients: number, toPeers: number, fromPeers: number}} bandwidth
 * @property {{upload: number, download: number}} limits
 */

/** @typedef {Record<string, string | number | null>} Row */

const SAMPLES = 120;
const ROWS = 15;

/** The alerts that leave /ready at 200. */
const HARMLESS_ALERTS = ["certificate", "lease", "tokens"];

/** @type {{time: number, status: Status}[]} */
const history = [];

/** @param {number} bytes */
function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power ? 1 : 0)} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

/** @type {(tag: string, ...children: (Node | string)[]) => HTMLElement} */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** @type {(id: string, ...children: (Node | string)[]) => void} */
function fill(id, ...children) {
  document.getElementById(id)?.replaceChildren(...children);
}

/** @type {(counter: (status: Status) => number) => number[]} */
function perSecond(counter) {
  return history
    .slice(1)
    .map(
      ({ time, status }, i) =>
        (1000 * Math.max(0, counter(status) - counter(history[i].status))) /
        (time - history[i].time),
    );
}

/** @type {(title: string, values: number[], show: (value: number) => string, least: number) => HTMLElement} */
function chart(title, values, show, least) {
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

/** @type {(title: string, rows: Row[], columns: Record<string, string>) => HTMLElement[]} */
function table(title, rows, columns) {
  /** @type {(row: Row, key: string) => HTMLElement} */
  const cell = (row, key) =>
    element(
      "td",
      key.startsWith("bytes") ? size(Number(row[key])) : (row[key] ?? "for ever").toLocaleString(),
    );
  const head = element("tr", ...Object.values(columns).map((name) => element("th", name)));
  const body = rows.map((row) =>
    element("tr", ...Object.keys(columns).map((key) => cell(row, key))),
  );
  return [
    element("h2", title),
    rows.length
      ? element("table", element("thead", head), element("tbody", ...body))
      : element("p", "None"),
  ];
}

/** @param {Status} status */
function summary(status) {
  const minutes = Math.floor(status.uptimeSeconds / 60);
  return [
    `Version ${status.version}, up ${Math.floor(minutes / 60)} h ${minutes % 60} min`,
    `${status.inFlight} in flight, ${status.waiting} waiting for the network`,
    `store ${size(status.storeBytes)}`,
    `cache ${size(status.cacheBytes)} of ${size(status.cacheBudget)}`,
    `${status.denylistRules.toLocaleString()} denylist rules`,
    ...(status.reachability === "not-listening" ? [] : [`reachability: ${status.reachability}`]),
    ...Object.entries(status.limits).flatMap(([name, rate]) =>
      rate ? [`${name} limited to ${size(rate)}/s`] : [],
    ),
  ].join(" · ");
}

/** @param {Status} status */
function showStatus(status) {
  history.push({ time: performance.now(), status });
  history.splice(0, history.length - SAMPLES);
  const misses = perSecond((each) => each.misses);
  const hitRates = perSecond((each) => each.hits).map(
    (hits, i) => (100 * hits) / (hits + misses[i]),
  );
  /** @param {number} rate */
  const speed = (rate) => `${size(rate)}/s`;
  const ready = status.alerts.every(({ name }) => HARMLESS_ALERTS.includes(name));
  fill("state", ready ? "Ready" : "Not ready");
  fill(
    "alerts",
    ...status.alerts.map((alert) => element("p", alert.message)),
    ...status.warnings.map((warning) => element("p", `Warning: ${warning}`)),
  );
  fill("summary", summary(status));
  fill(
    "charts",
    chart(
      "Requests",
      perSecond((each) => each.requests),
      (rate) => `${Math.round(rate).toLocaleString()}/s`,
      1,
    ),
    chart(
      "Sent",
      perSecond((each) => each.bandwidth.toClients + each.bandwidth.toPeers),
      speed,
      1,
    ),
    chart(
      "Fetched",
      perSecond((each) => each.bandwidth.fromPeers),
      speed,
      1,
    ),
    chart("Hit rate", hitRates, (rate) => `${rate.toFixed(1)} %`, 100),
  );
}

/** @param {string} text */
function shortened(text) {
  return text.length > 28 ? `${text.slice(0, 18)}…${text.slice(-8)}` : text;
}

/** @param {Status} status */
function publishing({ announcements, names }) {
  const sent = names.map((name) => ({
    ...name,
    name: shortened(name.name),
    value: shortened(name.value),
    sentTo: name.sentTo.join(", ") || "nobody yet",
  }));
  return [
    announcements.length
      ? table("Announced content", announcements, {
          dht: "DHT",
          announced: "Announced",
          blocks: "Blocks",
          cyclePercent: "Cycle, %",
          failure: "Failure",
        })
      : [],
    names.length
      ? table("Published names", sent.slice(0, ROWS), {
          key: "Key",
          name: "Name",
          value: "Points to",
          sentTo: "Sent to",
        })
      : [],
  ].flat();
}

/** @param {string} name */
async function load(name) {
  const response = await fetch(`api/${name}?limit=${ROWS}`);
  const answer = await response.json();
  if (!response.ok) {
    throw new Error(answer.error);
  }
  return answer;
}

async function refresh() {
  try {
    const [status, { peers }, { clients }, { bans }, { rules }] = await Promise.all(
      ["status", "peers", "clients", "bans", "blocklist"].map(load),
    );
    showStatus(status);
    fill(
      "tables",
      ...publishing(status),
      ...table("Peers", peers, {
        id: "Peer",
        state: "State",
        transport: "Transport",
        latencyMillis: "Latency, ms",
        failures: "Failures",
        bytesDown: "Down",
        bytesUp: "Up",
      }),
      ...table("Busiest clients", clients, {
        id: "Client",
        requests: "Requests",
        refused: "Refused",
        bytes: "Sent",
      }),
      ...table("Bans", bans, { target: "Target", kind: "Kind", until: "Until", reason: "Reason" }),
      ...table(
        "Blocklist",
        rules.slice(-ROWS).map((/** @type {string} */ rule) => ({ rule })),
        { rule: "Latest rules" },
      ),
    );
  } catch (failure) {
    fill("state", "Not reachable");
    fill("alerts", element("p", String(failure)));
  }
  setTimeout(refresh, 1000);
}

await refresh();

export {};
