/**
 * Time and memory of `render` by format, shape and size: `npm run bench:formats [-- WORD]`.
 * Each document is rendered once in a fresh process whose parser is loaded but cold, as the controller would meet it.
 */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { render } from "../../src/render/index.ts";

const [KIB, MIB] = [1024, 1024 * 1024];
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const lines = (count, make) => `${times(count, make).join("\n")}\n`;
const arrays = (depth) => `${"[".repeat(depth)}1${"]".repeat(depth)}`;

/** A document of keys whose values are already written in the format. */
const WRITERS = {
  dotenv: (count, value) => lines(count, (index) => `K${index}=${value}`),
  json: (count, value) => `{${times(count, (index) => `"K${index}":${value}`).join(",\n")}}`,
  yaml: (count, value) => lines(count, (index) => `K${index}: ${value}`),
  toml: (count, value) => lines(count, (index) => `K${index} = ${value}`),
  properties: (count, value) => lines(count, (index) => `K${index}=${value.replaceAll('"', "")}`),
  ini: (count, value) => lines(count, (index) => `K${index}=${value.replaceAll('"', "")}`),
};
const MOST_KEYS = { dotenv: 100_000, json: 100_000, yaml: 19_000, toml: 20_000, properties: 100_000, ini: 100_000 };
const MOST_NESTS = { json: 1500, yaml: 220, toml: 460 };

function* series() {
  const quarters = (most) => [most / 4, most / 2, most].map(Math.floor);
  for (const [format, write] of Object.entries(WRITERS)) {
    yield [format, "keys", quarters(MOST_KEYS[format]), (count) => write(count, '"value"')];
    yield [format, "KiB in one line", quarters(1024), (size) => write(1, `"${"x".repeat(size * KIB)}"`)];
    if (MOST_NESTS[format])
      yield [format, "values nested 64 deep", quarters(MOST_NESTS[format]), (count) => write(count, arrays(63))];
    yield [format, "MiB of keys", [3], () => write(190_000, "1234")];
    yield [format, "MiB in one line", [3], () => write(1, `"${"x".repeat(3 * MIB - 20)}"`)];
    yield [format, "MiB of escapes", [3], () => write(1, `"${"\\n".repeat(1.5 * MIB - 20)}"`)];
    yield [format, "MiB of bad escapes", [3], () => write(1, `"${"\\q".repeat(1.5 * MIB - 20)}"`)];
    yield [format, "MiB of blank lines", [3], () => write(1, "1") + "\n".repeat(3 * MIB - 20)];
    if (MOST_NESTS[format]) yield [format, "levels of nesting", [1_000_000], (depth) => write(1, arrays(depth))];
  }
  const bomb = (levels) => `a0: &a0 [x]\n${lines(levels, (n) => `a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]`)}`;
  yield ["yaml", "levels of an alias bomb", [30], bomb];
  yield ["file", "KiB in one line", quarters(1024), (size) => "x".repeat(size * KIB)];
  yield* steps(quarters);
}

/** The fifth item has the fields of the source, and the target. */
function* steps(quarters) {
  const keys = (count) => lines(count, (index) => `app.someKey${index}=v`);
  const expand = { expand: true };
  const references = (count) => `A=x\n${lines(count - 1, (index) => `K${index}=\${A}`)}`;
  yield ["dotenv", "references, with expand", quarters(100_000), references, expand];
  const doubling = (levels) => `K0=x\n${lines(levels, (n) => `K${n + 1}=\${K${n}}\${K${n}}`)}`;
  yield ["dotenv", "references that each double, with expand", [60], doubling, expand];
  const nested = () => `A=${"${X:-".repeat(60)}${"x".repeat(3 * MIB - 400)}${"}".repeat(60)}`;
  yield ["dotenv", "MiB in nested defaults, with expand", [3], nested, expand];
  yield [
    "dotenv",
    "keys, with stripPrefix and keyCase",
    quarters(100_000),
    keys,
    { stripPrefix: "app.", keyCase: "Kebab" },
  ];
  const humps = () => lines(3000, (index) => `${"aB".repeat(500)}${index}=v`);
  yield ["dotenv", "MiB of long keys, with keyCase", [3], humps, { keyCase: "Kebab" }];
  yield ["dotenv", "lines that each draw warnings", [100_000], (count) => lines(count, (index) => `K${index}=\${A} #`)];
  const profiles = (count) => "---\na: {b: 1}\n".repeat(count);
  yield ["yaml", "documents, with document and select", [2000], profiles, { document: 2000, select: ["a"] }];
  for (const format of ["dotenv", "json", "yaml", "properties"]) {
    const target = { exclude: ["*"], files: [{ key: "file", format }] };
    yield ["dotenv", `keys, into a ${format} file`, [36_000], keys, { target }];
  }
  const escaped = { exclude: ["*"], files: [{ key: "file", format: "properties" }] };
  yield ["dotenv", "MiB to escape, into a properties file", [2], () => `A=${"é".repeat(MIB - 9)}`, { target: escaped }];
  const block = `-----BEGIN CERTIFICATE-----\n${`${"A".repeat(64)}\n`.repeat(15)}-----END CERTIFICATE-----\n`;
  const pem = { exclude: ["*"], template: { T: "{{ doc | pemCertificates }}" } };
  yield ["file", "certificates, through pemCertificates", [1000], (count) => block.repeat(count), { target: pem }];
  yield [
    "dotenv",
    "MiB with a legacy byte at the end",
    [3],
    () => Buffer.from(`${"#\n".repeat(1.5 * MIB - 1)}é`, "latin1"),
  ];
}

const spec = (format, { target, ...fields } = {}) => ({ sources: [{ path: "doc", format, ...fields }], target });

/** Runs in the child, with the document on standard input. */
async function measure(format, fields) {
  const plaintext = readFileSync(0);
  await render(spec(format), [Buffer.from(WRITERS[format]?.(1, "1") ?? "x")]);
  const before = process.memoryUsage.rss() / KIB;
  const [start, cpuStart] = [performance.now(), process.cpuUsage()];
  const result = await render(spec(format, fields), [plaintext]).then(
    () => "ok",
    (error) => error.reason,
  );
  const { user, system } = process.cpuUsage(cpuStart);
  const mib = (process.resourceUsage().maxRSS - before) / KIB;
  console.log(JSON.stringify({ result, ms: performance.now() - start, cpu: (user + system) / 1000, mib }));
}

async function ordinary() {
  const plaintext = Buffer.from(lines(30, (index) => `SETTING_${index}=${"v".repeat(24)}`));
  const start = performance.now();
  for (let run = 0; run < 10_000; run++) await render(spec("dotenv"), [plaintext]);
  console.log(`\nA .env of 30 keys, 10,000 times: ${Math.round(performance.now() - start)} ms`);
}

function report(word) {
  console.log(`Node ${process.versions.node}, ${cpus().length} cores of ${cpus()[0].model}\n`);
  console.log("| Format | Document | Result | ms | CPU ms | Added peak MiB |\n|---|---|---|---|---|---|");
  for (const [format, shape, sizes, make, fields = {}] of series()) {
    if (!`${format} ${shape}`.includes(word)) continue;
    const args = [fileURLToPath(import.meta.url), "--measure", format, JSON.stringify(fields)];
    const runs = sizes.map((size) => JSON.parse(execFileSync(process.execPath, args, { input: make(size) })));
    const column = (name) => runs.map((run) => Math.round(run[name])).join(" / ");
    const results = [...new Set(runs.map(({ result }) => result))].join(", ");
    const document = `${sizes.map((size) => size.toLocaleString("en")).join(" / ")} ${shape}`;
    console.log(`| ${[format, document, results, column("ms"), column("cpu"), column("mib")].join(" | ")} |`);
  }
}

if (process.argv[2] === "--measure") await measure(process.argv[3], JSON.parse(process.argv[4]));
else {
  report(process.argv[2] ?? "");
  await ordinary();
}
