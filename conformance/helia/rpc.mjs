// Makes the calls that deploy tools make, at the RPC API in its argument, and prints each answer.
// The same lines must come from Kubo and from Gangway.
import { create } from "kubo-rpc-client";

const ipfs = create({ url: process.argv[2] });
/** @param {string} text */
const bytes = (text) => new TextEncoder().encode(text);
const large = Uint8Array.from({ length: 900_000 }, (_, i) => (i * i) % 251);

/** @type {<T>(items: AsyncIterable<T>) => Promise<T[]>} */
async function all(items) {
  const list = [];
  for await (const item of items) {
    list.push(item);
  }
  return list;
}

/** @param {AsyncIterable<Uint8Array>} pieces */
const joined = async (pieces) => Buffer.concat(await all(pieces));

/** @type {<T>(name: string, call: () => Promise<T>) => Promise<T>} */
async function show(name, call) {
  const answer = await call();
  console.log(
    name,
    JSON.stringify(answer, (_, value) => value?.["/"] ?? value),
  );
  return answer;
}

/** @type {(name: string, call: () => Promise<unknown>) => Promise<unknown>} */
const fails = (name, call) =>
  show(name, () =>
    call().then(
      () => "no error",
      (error) => `${error.name}: ${error.message}`,
    ),
  );

/** @param {import("kubo-rpc-client").PinLsOptions} options */
const pins = async (options) =>
  (await all(ipfs.pin.ls(options))).map((pin) => `${pin.cid} ${pin.type} ${pin.name}`).sort();

const site = [
  { path: "site/index.html", content: "<h1>Hello</h1>" },
  { path: "site/a b+c%/ü.txt", content: "odd names" },
  { path: "site/large.bin", content: large },
  { path: "site/a b+c%/later", content: "" },
  { path: "site/empty" },
];
const text = await show("add", () => ipfs.add("hello"));
const file = await show("add large", () => ipfs.add(large));
const folder = (await show("add folder", () => all(ipfs.addAll(site)))).at(-1)?.cid ?? text.cid;
for (const options of [
  { cidVersion: /** @type {const} */ (1) },
  { cidVersion: /** @type {const} */ (1), rawLeaves: false },
  { rawLeaves: true, chunker: "size-1000" },
  { wrapWithDirectory: true },
  { onlyHash: true, chunker: "size-1048576" },
  { pin: false, chunker: "size-5000" },
]) {
  await show(`add ${JSON.stringify(options)}`, () => all(ipfs.addAll(site, options)));
}
await show("add two", () => all(ipfs.addAll([{ path: "a", content: "1" }, { content: "2" }])));
await show("add wrapped, with no name", () => ipfs.add("3", { wrapWithDirectory: true }));
const many = Array.from({ length: 2500 }, (_, i) => ({
  path: `${"n".repeat(80)}${i}`,
  content: "x",
}));
await show("add sharded", () =>
  all(ipfs.addAll(many, { wrapWithDirectory: true })).then((added) => added.at(-1)),
);
await show("progress", async () => {
  let last = 0;
  await ipfs.add({ path: "large", content: large }, { progress: (done) => (last = done) });
  return last;
});

await show("cat", async () => (await joined(ipfs.cat(`${folder}/a b+c%/ü.txt`))).toString());
await show("cat a part", () => joined(ipfs.cat(file.cid, { offset: 262_140, length: 9 })));
await fails("cat a folder", () => joined(ipfs.cat(folder)));
await fails("cat nothing", () => joined(ipfs.cat(`${folder}/empty/no/such`)));
await fails("cat nonsense", () => joined(ipfs.cat("nonsense")));
await show("ls", () => all(ipfs.ls(folder)));
const empty = await show("add an empty folder", () =>
  ipfs.add({ path: "empty" }, { preload: false }),
);
await show("ls an empty folder", () => all(ipfs.ls(empty.cid)));
await show("refs", () => all(ipfs.refs(folder, { recursive: true, unique: true })));
await show("ls a file", () => all(ipfs.ls(file.cid)));
await show("resolve", () => ipfs.resolve(`/ipfs/${folder}/index.html`));

const block = await show("block put", () => ipfs.block.put(bytes("block")));
await show("block get", async () => Buffer.from(await ipfs.block.get(block)).toString());
await show("block stat", () => ipfs.block.stat(folder));
await fails("block put too much", () => ipfs.block.put(new Uint8Array((2 << 20) + 1)));
const node = await show("dag put", () =>
  ipfs.dag.put({ a: [1, { b: "c" }], block }, { pin: true }),
);
await show("dag put json", () => ipfs.dag.put({ node }, { storeCodec: "dag-json" }));
await show("dag get", () => ipfs.dag.get(node, { path: "a/1" }));
await show("dag resolve", () => ipfs.dag.resolve(node, { path: "a/1" }));
const car = await joined(ipfs.dag.export(folder));
await show("dag export", async () => `${await ipfs.block.put(car)}`);
await show("dag import", () => all(ipfs.dag.import([car])));

await show("pin add", () => ipfs.pin.add(`/ipfs/${folder}/index.html`, { name: "page" }));
await show("pin add directly", () => ipfs.pin.add(block, { recursive: false }));
await show("pin rm", () => ipfs.pin.rm(text.cid));
await fails("pin rm again", () => ipfs.pin.rm(text.cid));
await show("cat what was unpinned", async () => (await joined(ipfs.cat(text.cid))).toString());
await show("pin ls", () => pins({ type: "recursive" }));
await show("pin ls by name", () => pins({ name: "pag" }));
await show("pin ls one", () => pins({ paths: [folder] }));
await show("pin ls all", async () => (await pins({})).length);
await fails("pin ls what is not pinned", () => pins({ paths: [text.cid] }));

const key = await ipfs.key.gen("site");
await show("key list", async () =>
  (await ipfs.key.list()).map(({ name, id }) => [name, id.length]),
);
await fails("key gen again", () => ipfs.key.gen("site"));
for (const value of [text.cid, `/ipfs/${folder}/empty`]) {
  await show("name publish", async () => {
    const entry = await ipfs.name.publish(value, { key: "site", allowOffline: true, ttl: "1s" });
    return [entry.name === key.id, entry.value];
  });
  await show("name resolve", () => all(ipfs.name.resolve(key.id, { nocache: true })));
}
await fails("name publish by no key", () =>
  ipfs.name.publish(text.cid, { key: "none", allowOffline: true }),
);
await show("key rm", async () => (await ipfs.key.rm("site")).id === key.id);
await fails("key rm again", () => ipfs.key.rm("site"));
await show("id", async () => Object.keys(await ipfs.id()).sort());
await show("version", async () => (await ipfs.version()).version);
