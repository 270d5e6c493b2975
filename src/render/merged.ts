/** The keys of all sources, each with the place that it came from, and the warnings about them. */
import type { Failure, FailureReason } from "../api/reasons.ts";
import type { Source, Warning } from "../api/types.ts";
import type { Value } from "./bytes.ts";
import { count, MAX_VALUES, MAX_WARNINGS } from "./limits.ts";
import { type Entry, inSource, type LineWarning, type Parsed, refusal } from "./parsed.ts";

/** What a warning names as its source if it is about the target, and about no document. */
export const TARGET = "spec.target";

/** A source with more warnings than this has its first ones shown, whatever becomes of their keys. */
const MAX_HELD_WARNINGS = 1000;

export class Merged {
  readonly entries = new Map<string, { entry: Entry<Value>; source: Source }>();
  /** Why keys may be missing: the first source that seems to have the wrong format. */
  advice: string | undefined;
  readonly #warnings: (LineWarning & { source: Source })[] = [];
  readonly #late: Warning[] = [];
  readonly #used = new Set<string>();

  add(source: Source, { entries, warnings, advice }: Parsed<Value>): void {
    for (const entry of entries) this.entries.set(entry.key, { entry, source });
    if (this.entries.size > MAX_VALUES) throw inSource(source.path, refusal(undefined, TOO_MANY_KEYS, "TooLarge"));
    if (advice) this.advice ??= `Source ${source.path}: ${advice}`;
    const many = warnings.length > MAX_HELD_WARNINGS;
    for (const { key, line, message } of warnings.slice(0, MAX_HELD_WARNINGS))
      this.#warnings.push({ source, line, message, key: many ? undefined : key });
  }

  keys(): string[] {
    return [...this.entries.keys()];
  }

  /** A value that goes into another: by `expand`, a template or a file. */
  readonly use = (key: string): Value | undefined => {
    const value = this.entries.get(key)?.entry.value;
    if (value !== undefined) this.#used.add(key);
    return value;
  };

  /** Warns at the line of a key, or else about the target. */
  warn(message: string, key?: string): void {
    const found = key === undefined ? undefined : this.entries.get(key);
    if (this.#late.length < MAX_WARNINGS)
      this.#late.push(warningAt(found?.source.path ?? TARGET, found?.entry.line, message));
  }

  refuse(key: string, problem: string, reason?: FailureReason): Failure {
    const found = this.entries.get(key);
    return inSource(found?.source.path ?? TARGET, refusal(found?.entry.line, problem, reason));
  }

  /** Doubts about a value that reaches no part of the Secret are left out. Those about the target come first. */
  warnings(isWritten: (key: string) => boolean): Warning[] {
    const kept = [...this.#late];
    const seen = new Map<Source, Set<string>>();
    for (const { source, key, line, message } of this.#warnings) {
      if (kept.length === MAX_WARNINGS) break;
      if (key !== undefined && !isWritten(key) && !this.#used.has(key)) continue;
      // An alias repeats the doubts of its anchor.
      const own = seen.get(source) ?? new Set();
      if (!own.has(line + message)) kept.push(warningAt(source.path, line, message));
      seen.set(source, own.add(line + message));
    }
    return kept;
  }
}

const warningAt = (source: string, line: number | undefined, message: string): Warning =>
  line === undefined ? { source, message } : { source, line, message };

const TOO_MANY_KEYS = `The sources have more than ${count(MAX_VALUES)} keys together. Split them among resources.`;
