import { readFileSync, statSync } from "node:fs";
import type { Logger } from "../telemetry/logger.ts";
import { savedText } from "../text/mark.ts";

/** One secret a line, from a file as an editor or PowerShell saves it. Blanks around one may or may not belong to it. */
export function parseSecrets(bytes: Buffer): string[] {
  const lines = savedText(bytes)
    .split(/[\r\n]/)
    .filter((line) => line.trim() !== "");
  return [...new Set(lines.flatMap((line) => [line, line.trim()]))];
}

/** Returns a reader that notices a changed file at once. A file that cannot be read holds no secret, with this `effect`. */
export function secretFile(path: string, log: Logger, effect: string): () => readonly string[] {
  let [version, secrets]: [string, string[]] = ["", []];
  const read = (): readonly string[] => {
    try {
      const { ino, size, ctimeMs } = statSync(path);
      const current = `${ino} ${size} ${ctimeMs}`;
      if (current !== version) [version, secrets] = [current, parseSecrets(readFileSync(path))];
    } catch (error) {
      const { code = "" } = error as NodeJS.ErrnoException;
      if (code !== version) log.warn(`cannot read ${path} (${code}), so ${effect}`);
      [version, secrets] = [code, []];
    }
    return secrets;
  };
  read();
  return read;
}
