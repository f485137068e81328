// Prints what verified-fetch reads at each URL after the first argument. That is a Gangway, which
// is its only gateway, router and DNS server.
import { withHTTP } from "@helia/http";
import { createVerifiedFetch } from "@helia/verified-fetch";
import { dns } from "@multiformats/dns";
import { dnsJsonOverHttps } from "@multiformats/dns/resolvers";
import { createHeliaLight } from "helia";

const [gateway, ...urls] = process.argv.slice(2);
const helia = withHTTP(
  createHeliaLight({ dns: dns({ resolvers: { ".": dnsJsonOverHttps(`${gateway}/dns-query`) } }) }),
  {
    delegatedRouters: [gateway],
    recursiveGateways: [gateway],
    allowInsecure: true,
    allowLocal: true,
  },
);
const verifiedFetch = await createVerifiedFetch(await helia.start());
for (const url of urls) {
  const response = await verifiedFetch(url);
  console.log(response.status, await response.text());
}
await verifiedFetch.stop();
process.exit(0);
