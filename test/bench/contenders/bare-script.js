/**
 * The bare script: the least work that gives the same Secrets. It has no checks, queue or retries, and any error ends it.
 * It is plain JavaScript so that its start does not pay for stripping types.
 */
import { createDecipheriv, hash } from "node:crypto";
import http from "node:http";
import https from "node:https";
import { createInterface } from "node:readline";

const { server, ca, token, port, store, storeAuth, passphrase } = JSON.parse(process.env.SETTINGS);
const AT_A_TIME = 64;
const RESOURCES = "/apis/secrets.occson.com/v1alpha1";
const METADATA_ONLY = "application/json;as=PartialObjectMetadata;g=meta.k8s.io;v=v1";
const apiAgent = new https.Agent({ ca, keepAlive: true });
const storeAgent = new http.Agent({ keepAlive: true });

const read = (stream) =>
  new Promise((resolve) => {
    const chunks = [];
    stream.on("data", (chunk) => chunks.push(chunk)).on("end", () => resolve(Buffer.concat(chunks)));
  });

function open(method, path, body, accept = METADATA_ONLY) {
  const type = method === "PATCH" ? "application/merge-patch+json" : "application/json";
  const headers = { authorization: `Bearer ${token}`, "content-type": type, accept };
  return new Promise((resolve) => {
    https.request(server + path, { method, headers, agent: apiAgent }, resolve).end(body && JSON.stringify(body));
  });
}

async function call(method, path, body, accept) {
  const response = await open(method, path, body, accept);
  const reply = await read(response);
  if (response.statusCode >= 300) throw new Error(`${method} ${path}: ${reply}`);
  return reply;
}

async function watch(path, accept, onEvent) {
  // A list of one gives the present version, so that nothing is replayed.
  const { resourceVersion } = JSON.parse(await call("GET", `${path}?limit=1`, undefined, "application/json")).metadata;
  const input = await open("GET", `${path}?watch=true&resourceVersion=${resourceVersion}`, undefined, accept);
  createInterface({ input }).on("line", (line) => onEvent(JSON.parse(line)));
}

async function fetchData({ spec }) {
  const options = { agent: storeAgent, headers: { authorization: storeAuth } };
  const response = await new Promise((resolve) => http.get(store + spec.sources[0].path, options, resolve));
  const sealed = Buffer.from(JSON.parse(await read(response)).encrypted_content, "base64");
  const seed = Buffer.concat([Buffer.from(passphrase), sealed.subarray(8, 16)]);
  const blocks = [Buffer.alloc(0)];
  for (let i = 0; i < 3; i++) blocks.push(hash("md5", Buffer.concat([blocks[i], seed]), "buffer"));
  const cipher = createDecipheriv("aes-256-cbc", Buffer.concat(blocks.slice(1, 3)), blocks[3]);
  const text = Buffer.concat([cipher.update(sealed.subarray(16)), cipher.final()]).toString();
  const entries = text
    .split("\n")
    .slice(0, -1)
    .map((line) => line.split("="));
  return Object.fromEntries(entries.map(([key, value]) => [key, btoa(value)]));
}

function createSecret({ apiVersion, kind, metadata: { namespace, name, uid }, data }) {
  const metadata = { name, ownerReferences: [{ apiVersion, kind, name, uid, controller: true }] };
  return call("POST", `/api/v1/namespaces/${namespace}/secrets`, { metadata, data });
}

async function firstSync(resource) {
  const { namespace, name } = resource.metadata;
  resource.data = await fetchData(resource);
  await createSecret(resource);
  const lastTransitionTime = new Date().toISOString();
  const conditions = [{ type: "Ready", status: "True", reason: "Synced", message: "Synced", lastTransitionTime }];
  const path = `${RESOURCES}/namespaces/${namespace}/occsondocuments/${name}/status`;
  await call("PATCH", path, { status: { observedGeneration: 1, conditions } });
}

async function refresh(resource) {
  const { namespace, name } = resource.metadata;
  const data = await fetchData(resource);
  if (JSON.stringify(data) === JSON.stringify(resource.data)) return;
  resource.data = data;
  await call("PATCH", `/api/v1/namespaces/${namespace}/secrets/${name}`, { data });
}

const { items } = JSON.parse(await call("GET", `${RESOURCES}/occsondocuments`, undefined, "application/json"));
const waiting = items.values();
await Promise.all(
  Array.from({ length: AT_A_TIME }, async () => {
    for (const resource of waiting) await firstSync(resource);
  }),
);

// The rest starts only now, so that it costs the first sync nothing.
const byName = new Map(items.map((resource) => [resource.metadata.name, resource]));
const byPath = new Map(items.map((resource) => [resource.spec.sources[0].path, resource]));

http
  .createServer(async (request, response) => {
    void refresh(byPath.get(JSON.parse(await read(request)).path));
    response.end();
  })
  .listen(port, "127.0.0.1");

await watch("/api/v1/secrets", METADATA_ONLY, ({ type, object }) => {
  if (type === "DELETED") void createSecret(byName.get(object.metadata.name));
});

await watch(`${RESOURCES}/occsondocuments`, "application/json", ({ type, object }) => {
  const seconds = type === "MODIFIED" && /^(\d+)s$/.exec(object.spec.refreshInterval)?.[1];
  if (seconds) setInterval(() => void refresh(byName.get(object.metadata.name)), seconds * 1000);
});
