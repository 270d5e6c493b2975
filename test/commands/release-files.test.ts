/** What the release workflow publishes, less the image. */
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { ensurePrograms } from "../cluster/programs.ts";
import { ROOT, runProgram } from "../support/command.ts";
import { copyOfCheckout, NPM_ENV, run } from "../support/npm.ts";

const bin = await ensurePrograms();
const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const IMAGE = "registry.example.com/team/operator";

async function release(...args) {
  const folder = mkdtempSync(join(tmpdir(), "occson-release-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [copy, files] = [join(folder, "copy"), join(folder, "files")];
  await copyOfCheckout(copy);
  symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
  const env = { ...NPM_ENV, PATH: bin + delimiter + process.env.PATH, KUBECONFIG: "/dev/null" };
  return { files, ...(await runProgram(join(copy, ".ci/release-files.sh"), [...args, files], { env })) };
}

const containersOf = (text) =>
  parseAllDocuments(text).flatMap((document) => document.toJS()?.spec?.template?.spec.containers ?? []);

test("the chart and the manifest of a release pull its image", async () => {
  const { files, code, output } = await release(version, IMAGE);
  expect(code, output).toBe(0);
  const chart = `occson-operator-chart-${version}.tgz`;
  expect(readdirSync(files)).toEqual([
    "canary-policy.yaml",
    `occson-operator-${version}.tgz`,
    chart,
    "occson-operator.yaml",
    "occsondocument.json",
  ]);
  const pulled = [{ image: `${IMAGE}:${version}`, imagePullPolicy: "IfNotPresent" }];
  const rendered = await runProgram(join(bin, "helm"), ["template", join(files, chart)]);
  expect(containersOf(rendered.stdout), rendered.stderr).toMatchObject(pulled);
  expect(containersOf(readFileSync(join(files, "occson-operator.yaml"), "utf8"))).toMatchObject(pulled);
  expect(await run(files, "tar", "-tf", `occson-operator-${version}.tgz`)).toContain(
    "package/dist/occson-operator.js\n",
  );
});

test.each([
  ["99.0.0", IMAGE, `package.json has the version ${version}`],
  [version, `${IMAGE}:1`, "with no tag"],
  [version, "occson-operator", "a registry and a path"],
])("it refuses %s with the image %s, and writes nothing", async (asked, image, message) => {
  const { files, code, stderr } = await release(asked, image);
  expect({ code, stderr, written: existsSync(files) }).toEqual({
    code: 1,
    stderr: expect.stringContaining(message),
    written: false,
  });
});
