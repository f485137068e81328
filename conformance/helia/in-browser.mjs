// A page's script that reads a URL with verified-fetch. It is given a router and no gateway, so it
// can fetch only from the providers that the router names.
import { withHTTP } from "@helia/http";
import { createVerifiedFetch } from "@helia/verified-fetch";
import { createHeliaLight } from "helia";

/** @type {(router: string, url: string) => Promise<string>} */
async function readVerified(router, url) {
  const helia = withHTTP(createHeliaLight(), { delegatedRouters: [router], recursiveGateways: [] });
  const verifiedFetch = await createVerifiedFetch(await helia.start());
  const response = await verifiedFetch(url);
  return `${response.status} ${await response.text()}`;
}

Object.assign(globalThis, { readVerified });
