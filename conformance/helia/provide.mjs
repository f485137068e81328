// Provides its argument as a raw block.
import { provide } from "./node.mjs";

const { helia } = await provide(process.argv[2]);
console.log(`listens on ${helia.libp2p.getMultiaddrs()[0]}`);
