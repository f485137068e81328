// A Helia node with its default transports, security and muxers, and nothing that would leave the
// machine.
import { withBitswap } from "@helia/bitswap";
import { libp2pDefaults, withLibp2pLight } from "@helia/libp2p";
import { identify, identifyPush } from "@libp2p/identify";
import { ping } from "@libp2p/ping";
import { dns } from "@multiformats/dns";
import { dnsJsonOverHttps } from "@multiformats/dns/resolvers";
import { createHeliaLight } from "helia";
import { CID } from "multiformats/cid";
import * as raw from "multiformats/codecs/raw";
import { sha256 } from "multiformats/hashes/sha2";

/**
 * Starts a node that has a text as a raw block.
 * @param {string} text
 */
export async function provide(text) {
  const nowhere = dns({ resolvers: { ".": dnsJsonOverHttps("http://127.0.0.1:9/") } });
  const helia = withBitswap(
    withLibp2pLight(createHeliaLight({ dns: nowhere }), {
      ...libp2pDefaults(),
      dns: nowhere,
      addresses: { listen: ["/ip4/127.0.0.1/tcp/0"] },
      peerDiscovery: [],
      services: { identify: identify(), identifyPush: identifyPush(), ping: ping() },
    }),
  );
  await helia.start();

  const block = new TextEncoder().encode(text);
  const cid = CID.createV1(raw.code, await sha256.digest(block));
  await helia.blockstore.put(cid, block);
  return { helia, cid };
}
