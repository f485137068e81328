// Pins a block that only this Helia node has at the Pinning Service API whose URL and token are
// the arguments, lists it, and removes it.
import { createRemotePins } from "@helia/remote-pinning";
import { provide } from "./node.mjs";

/** @param {AsyncIterable<unknown>} items */
async function count(items) {
  let seen = 0;
  for await (const _ of items) {
    seen++;
  }
  return seen;
}

const { helia, cid } = await provide("pinned by Helia");
// The client is typed for an earlier Helia, of which it uses only libp2p's addresses and dialling.
const content = /** @type {any} */ (cid);
const pins = createRemotePins(/** @type {any} */ (helia), {
  endpointUrl: process.argv[2],
  accessToken: process.argv[3],
  pollInterval: 100,
});

await count(pins.add(content, { name: "block" }));
console.log(`pinned ${await pins.isPinned(content)}`);
console.log(`listed ${await count(pins.ls())}`);
await count(pins.rm(content));
console.log(`pinned ${await pins.isPinned(content)}`);
process.exit(0);
