import type { Warning } from "./types.ts";

/** A warning on one line, as Events and commands show it. */
export function describeWarning({ source, line, message }: Warning): string {
  return `${source}${line ? `, line ${line}` : ""}: ${message}`;
}
