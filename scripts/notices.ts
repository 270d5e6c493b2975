/** The notices that the licences of the bundled packages ask to be passed on with their code. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Metafile } from "esbuild";

/** The greedy start finds the innermost package, where one is installed inside another. */
const PACKAGE_FOLDER = /^.*node_modules\/(@[^/]+\/)?[^/]+/;
const NOTICE_FILE = /^(licen[cs]e|copying|notice)([-._].*)?$/i;
const RULE = "=".repeat(80);

const OPENING = `occson-operator's command, library and web app are bundles that hold code of the packages below.
Each package's own licence and notice files follow its name. They apply to that package alone.`;

/** The folder of each package that has code in an output. A package that was read and then shaken out has none. */
function bundledFolders(metafiles: Metafile[]): Set<string> {
  const inputs = metafiles.flatMap(({ outputs }) => Object.values(outputs).flatMap((it) => Object.entries(it.inputs)));
  return new Set(
    inputs.flatMap(([file, { bytesInOutput }]) => (bytesInOutput && PACKAGE_FOLDER.exec(file)?.[0]) || []),
  );
}

function noticeOf(folder: string): string {
  const read = (file: string): string => readFileSync(join(folder, file), "utf8").replaceAll("\r\n", "\n").trim();
  const { name, version, license } = JSON.parse(read("package.json"));
  const files = readdirSync(folder).filter((file) => NOTICE_FILE.test(file));
  if (files.length === 0) {
    throw new Error(`${name} ${version} is bundled, but ${folder} has no licence file to pass on with its code.`);
  }
  const title = typeof license === "string" ? `${name} ${version} (${license})` : `${name} ${version}`;
  return [`${RULE}\n${title}\n${RULE}`, ...files.sort().map(read)].join("\n\n");
}

export function thirdPartyNotices(metafiles: Metafile[]): string {
  const notices = new Set([...bundledFolders(metafiles)].map(noticeOf));
  return `${[OPENING, ...[...notices].sort()].join("\n\n")}\n`;
}
