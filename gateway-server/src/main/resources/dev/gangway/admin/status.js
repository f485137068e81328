// Fills the status page from the API, once a second.

import {
  enableForms,
  offerTakedown,
  removePin,
  retryPin,
  revokeToken,
  rollBack,
} from "./actions.js";
import {
  SAMPLES,
  button,
  call,
  chart,
  element,
  fill,
  shortened,
  showTable,
  size,
} from "./widgets.js";

/** @typedef {import("./widgets.js").Row} Row */

/**
 * @typedef {object} Status
 * @property {string} version
 * @property {number} uptimeSeconds
 * @property {boolean} ready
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

const ROWS = 15;
const TOKEN_ROWS = 200;

/** @type {{time: number, status: Status}[]} */
const history = [];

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
  fill("state", status.ready ? "Ready" : "Not ready");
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

/** @param {Status} status */
function showPublishing({ announcements, names }) {
  showTable("announcements", announcements, [
    ["DHT", "dht"],
    ["Announced", "announced"],
    ["Blocks", "blocks"],
    ["Cycle, %", "cyclePercent"],
    ["Failure", "failure", "prose"],
  ]);
  showTable("names", names.slice(0, ROWS), [
    ["Key", "key"],
    ["Name", (row) => shortened(row.name)],
    ["Points to", (row) => shortened(row.value)],
    ["Sent to", (row) => row.sentTo.join(", ") || "nobody yet"],
  ]);
}

/** @type {(roots: Row[], failures: Row[]) => void} */
function showTraffic(roots, failures) {
  showTable("busiest", roots, [
    ["Root", "root"],
    ["Requests", "requests"],
    ["Sent", (row) => size(row.bytes)],
    ["", (row) => button("Take down", () => offerTakedown(row.root))],
  ]);
  showTable("failures", failures, [
    ["Content", "content"],
    ["Cause", "cause", "prose"],
    ["Status", (row) => (row.cut ? "cut" : String(row.status))],
    ["Times", "count"],
    ["Latest", (row) => new Date(row.time).toLocaleTimeString()],
  ]);
}

/** @type {(tokens: Row[], count: number) => void} */
function showTokens(tokens, count) {
  /** @param {Row} token */
  const expiry = ({ expires }) =>
    !expires ? "never" : new Date(expires) < new Date() ? "expired" : expires;
  showTable("tokens", tokens, [
    ["Name", "name"],
    ["Scopes and origins", (row) => [...row.scopes, ...row.origins].join(", "), "prose"],
    ["Requests", "requests"],
    ["Bytes this month", (row) => size(row.bytes) + (row.quota ? ` of ${size(row.quota)}` : "")],
    ["Rate", (row) => (row.rate ? `${row.rate}/s` : "–")],
    ["Expires", expiry],
    ["", (row) => button("Revoke", () => revokeToken(row.name))],
  ]);
  fill("more-tokens", count > tokens.length ? `"gangway token list" shows all ${count}.` : "");
}

/** @param {Row} queue */
function showPins({ pins, counts, bytes, mirror }) {
  const totals = Object.entries(counts).map(
    ([status, count]) => `${count.toLocaleString()} ${status}`,
  );
  fill("pin-counts", `${totals.join(", ")}; ${size(bytes)} kept`);
  showTable("pins", pins, [
    ["Content", (row) => shortened(row.path)],
    ["Name", "name", "prose"],
    ["Status", (row) => row.status + (row.follow ? ", followed" : "")],
    ["Fetched", (row) => size(row.bytes)],
    ["Attempts", "attempts"],
    ["Cause", "cause", "prose"],
    ["", (row) => (row.cause ? button("Retry", () => retryPin(row)) : "")],
    ["", (row) => button("Remove", () => removePin(row))],
  ]);
  showTable("mirror", mirror ? [mirror] : [], [
    ["Of", "url"],
    ["Last listed", (row) => (row.listedAt ? new Date(row.listedAt).toLocaleString() : "never")],
    ["Pins behind", "waiting"],
    ["Dropped there", "leaving"],
    ["Failure", "failure", "prose"],
  ]);
}

/** @type {(peers: Row[], clients: Row[], bans: Row[]) => void} */
function showPeers(peers, clients, bans) {
  showTable("peers", peers, [
    ["Peer", "id"],
    ["State", "state"],
    ["Transport", "transport"],
    ["Latency, ms", "latencyMillis"],
    ["Failures", "failures"],
    ["Down", (row) => size(row.bytesDown)],
    ["Up", (row) => size(row.bytesUp)],
  ]);
  showTable("clients", clients, [
    ["Client", "id"],
    ["Requests", "requests"],
    ["Refused", "refused"],
    ["Sent", (row) => size(row.bytes)],
  ]);
  showTable("bans", bans, [
    ["Target", "target"],
    ["Kind", "kind"],
    ["Until", (row) => row.until ?? "for ever"],
    ["Reason", "reason", "prose"],
  ]);
}

/** @param {Row} answer */
function showSites({ sites, warnings }) {
  /** @type {(url: string, text: string) => HTMLElement} */
  const link = (url, text) => Object.assign(element("a", text), { href: url, rel: "noreferrer" });
  /** @param {Row} domain */
  const certificate = (domain) =>
    domain.certificate
      ? `until ${new Date(domain.certificate).toLocaleDateString()}`
      : "none ordered";
  showTable("sites", sites, [
    ["Key", (row) => link(row.url, row.key)],
    ["Name", (row) => shortened(row.name)],
    [
      "Domains",
      (row) => row.domains.map((/** @type {Row} */ each) => each.name).join(", "),
      "prose",
    ],
    ["Certificates", (row) => row.domains.map(certificate).join(", "), "prose"],
  ]);
  fill("site-warnings", ...warnings.map((/** @type {string} */ text) => element("p", text)));
  const versions = sites.flatMap((/** @type {Row} */ site) =>
    site.versions.map((/** @type {Row} */ version) => ({ key: site.key, ...version })),
  );
  showTable("versions", versions, [
    ["Key", "key"],
    [
      "Content",
      (row) =>
        row.preview && row.stored ? link(row.preview, shortened(row.cid)) : shortened(row.value),
    ],
    ["Deployed", (row) => new Date(row.time).toLocaleString()],
    ["Token", "token"],
    [
      "",
      (row) =>
        row.live ? "live" : row.stored ? button("Roll back", () => rollBack(row)) : "removed",
    ],
  ]);
}

/** The sites have a loop of their own, since their domains may have to wait for DNS. */
async function refreshSites() {
  try {
    showSites(await call("GET", `sites?limit=${ROWS}`));
  } catch (failure) {
    fill("site-warnings", element("p", String(failure)));
  }
  setTimeout(refreshSites, 2000);
}

async function refresh() {
  try {
    const [status, { roots }, { failures }, { takedowns }, { peers }, { clients }, { bans }] =
      await Promise.all(
        ["status", "busiest", "failures", "blocklist", "peers", "clients", "bans"].map((name) =>
          call("GET", `${name}?limit=${ROWS}`),
        ),
      );
    const { tokens, count } = await call("GET", `tokens?limit=${TOKEN_ROWS}`);
    showStatus(/** @type {Status} */ (status));
    showPublishing(/** @type {Status} */ (status));
    showTraffic(roots, failures);
    showTable("takedowns", takedowns.reverse(), [
      ["Rule", "rule"],
      ["Reason", "reason", "prose"],
      ["By", "author"],
      ["Time", "time"],
    ]);
    showTokens(tokens, count);
    showPins(await call("GET", `pins?limit=${ROWS}`));
    showPeers(peers, clients, bans);
  } catch (failure) {
    fill("state", "Not reachable");
    fill("alerts", element("p", String(failure)));
  }
  setTimeout(refresh, 1000);
}

enableForms();
await Promise.all([refresh(), refreshSites()]);
