/** Reads, from the present build, each kind of name that users can depend on. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { ROOT, runCommand } from "./command.ts";
import { startController } from "./controller.ts";
import { startStore } from "./store.ts";
import { eventually } from "./wait.ts";

const read = (path) => readFileSync(ROOT + path, "utf8");
const matches = (text, pattern) => Array.from(text.matchAll(pattern), (match) => match[1]);

/** Every path in a JSON schema, and `path=value` for each value of an enum. */
function schemaPaths(schema, path = "") {
  const below = (name) => (path ? `${path}.${name}` : name);
  return [
    ...(path ? [path] : []),
    ...(schema.enum ?? []).map((value) => `${path}=${value}`),
    ...Object.entries(schema.properties ?? {}).flatMap(([name, each]) => schemaPaths(each, below(name))),
    ...(schema.items ? schemaPaths(schema.items, `${path}[]`) : []),
  ];
}

function resource() {
  const { group, names, versions } = parse(read("crds/occsondocuments.yaml")).spec;
  return [
    ...[names.kind, names.plural, names.singular, names.shortNames ?? [], names.categories ?? []].flat(),
    ...versions.flatMap(({ name, schema, additionalPrinterColumns }) => [
      `${group}/${name}`,
      ...additionalPrinterColumns.map((column) => `column ${column.name}`),
      ...schemaPaths(schema.openAPIV3Schema),
    ]),
  ];
}

async function annotations() {
  const { ANNOTATIONS, HISTORY_LABEL, DIGEST_KEY_SECRET, OPERATOR } = await import("../../src/api/names.ts");
  return [...Object.values(ANNOTATIONS), HISTORY_LABEL, DIGEST_KEY_SECRET, OPERATOR];
}

/** Every capitalised word that the build holds as a string. Types are gone from it, so each is one that code uses. */
function reasons() {
  const files = readdirSync(`${ROOT}dist`, { recursive: true }).filter((file) => file.endsWith(".js"));
  return files.flatMap((file) => matches(read(`dist/${file}`), /"([A-Z][A-Za-z]+)"/g));
}

/** Each command, with each of its flags and variables, as `--help` gives them. */
async function commands(path = []) {
  const { stdout } = await runCommand([...path, "--help"]);
  const section = (title) => new RegExp(`^${title}:\\n((?: .*\\n)+)`, "m").exec(stdout)?.[1] ?? "";
  const flags = matches(section("Options"), /^ {2}((?:-\w, )?--?[\w-]+)/gm).flatMap((both) => both.split(", "));
  const own = [...flags, ...matches(stdout, /\b(OCCSON_[A-Z_]+)/g)].filter((name) => !/^(-h|--help)$/.test(name));
  const children = matches(section("Commands"), /^ {2}([\w-]+)/gm).filter((name) => name !== "help");
  const below = await Promise.all(children.map((name) => commands([...path, name])));
  return [...(path.length ? [path.join(" ")] : []), ...own.map((name) => [...path, name].join(" ")), ...below.flat()];
}

const chartValues = () => schemaPaths(JSON.parse(read("charts/occson-operator/values.schema.json")));

/** Each metric with its type. A controller serves them before it has reached its cluster, so this one has none. */
async function metrics() {
  const store = await startStore();
  const kubeconfig = join(store.folder, "kubeconfig");
  const config = {
    "current-context": "none",
    contexts: [{ name: "none", context: { cluster: "none", user: "none" } }],
    clusters: [{ name: "none", cluster: { server: "https://127.0.0.1:1" } }],
    users: [{ name: "none", user: { token: "none" } }],
  };
  writeFileSync(kubeconfig, JSON.stringify(config));
  const controller = await startController({ kubeconfig, apiUrl: store.url, wait: false });
  try {
    const text = (await eventually(controller.metrics)) + (await (await fetch(`${store.metricsUrl}/metrics`)).text());
    return matches(text, /^# TYPE (?!nodejs_|process_)(.*)$/gm);
  } finally {
    await Promise.all([controller.stop("SIGKILL"), store.stop()]);
  }
}

/** The commands that the package installs, the library's exports, and its classes' methods. */
async function library() {
  const exported = Object.entries(await import(`${ROOT}dist/index.js`));
  // A caller cannot tell an inherited method from a class's own.
  const namesOf = (prototype) =>
    prototype && prototype !== Object.prototype
      ? [...Object.getOwnPropertyNames(prototype), ...namesOf(Object.getPrototypeOf(prototype))]
      : [];
  const methods = ([name, value]) =>
    namesOf(value.prototype)
      .filter((method) => method !== "constructor")
      .map((method) => `${name}.${method}`);
  return [
    ...Object.keys(JSON.parse(read("package.json")).bin),
    ...exported.map(([name, value]) => `${name}: ${typeof value}`),
    ...exported.flatMap(methods),
  ];
}

export const PUBLIC_NAMES = { resource, annotations, reasons, commands, chartValues, metrics, library };
