/** Which format a document has, where no resource says. */
import { extname } from "node:path";
import { Option } from "commander";
import { DOTENV_NAME } from "../../api/defaults.ts";
import type { Format } from "../../api/types.ts";

const BY_EXTENSION: ReadonlyMap<string, Format> = new Map([
  [".json", "json"],
  [".yaml", "yaml"],
  [".yml", "yaml"],
  [".toml", "toml"],
  [".properties", "properties"],
  [".ini", "ini"],
]);

export function formatOption(...more: Format[]): Option {
  const formats = new Set(["dotenv", "dotenv-literal", ...BY_EXTENSION.values(), "file", ...more]);
  return new Option("--format <name>", "how to read it, if its name does not say").choices([...formats]);
}

export function formatByName(name: string): Format | undefined {
  return DOTENV_NAME.test(name) ? "dotenv" : BY_EXTENSION.get(extname(name).toLowerCase());
}
