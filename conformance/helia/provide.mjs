// A Helia node that provides its argument as a raw block. It has Helia's default transports,
// security and muxers, and nothing that would leave the machine.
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

const block = new TextEncoder().encode(process.argv[2]);
await helia.blockstore.put(CID.createV1(raw.code, await sha256.digest(block)), block);
console.log(`listens on ${helia.libp2p.getMultiaddrs()[0]}`);
