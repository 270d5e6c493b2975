/** What every format's parser returns and throws. No message here may hold any of the document but a key. */
import { Failure, type FailureReason } from "../api/reasons.ts";
import type { Value } from "./bytes.ts";
import { nameKey } from "./keys.ts";
import { Budget, count, MAX_DEPTH, MAX_VALUES } from "./limits.ts";

export interface Entry<V = string> {
  /** Not yet checked: a key may be renamed or filtered out. */
  key: string;
  value: V;
  line?: number;
  /** Where `flatten` found it, as `db.host`. */
  path?: string;
  /** The quote that a .env has around the value. */
  quote?: string;
  /** The value is the compact JSON of a mapping or a list. */
  nested?: boolean;
}

/** In a .env, single quotes and backticks say that a value has no references. */
export const isLiteral = ({ quote }: Entry): boolean => quote === "'" || quote === "`";

export type Lookup = (key: string) => Value | undefined;

export interface LineWarning {
  line?: number;
  message: string;
  /** Set if the doubt is about this key's value alone, and so does not matter unless that is used. */
  key?: string;
}

export const byLine = (a: LineWarning, b: LineWarning): number => (a.line ?? 0) - (b.line ?? 0);

export interface Parsed<V = string> {
  entries: Entry<V>[];
  warnings: LineWarning[];
  /** Set if the source seems to have the wrong format, for the failures that follow from that. */
  advice?: string;
}

/** Gathers the entries of a format in which a key may be repeated, and the last value wins. */
export class EntryList {
  readonly warnings: LineWarning[] = [];
  readonly #entries = new Map<string, Entry>();

  add(entry: Entry, doubts: readonly string[]): void {
    const { key, line } = entry;
    for (const message of doubts) this.warnings.push({ key, line, message });
    const earlier = this.#entries.get(key);
    if (earlier)
      this.warnings.push({
        key,
        line,
        message: `This repeats ${nameKey(key)} of line ${earlier.line}. The last value wins.`,
      });
    this.#entries.set(key, entry);
  }

  has(key: string): boolean {
    return this.#entries.has(key);
  }

  parsed(): Parsed {
    return { entries: [...this.#entries.values()], warnings: this.warnings.sort(byLine) };
  }
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export class LineFailure extends Failure {
  readonly line: number;
  readonly problem: string;

  constructor(reason: FailureReason, line: number, problem: string) {
    super(reason, `Line ${line}: ${problem}`);
    this.line = line;
    this.problem = problem;
  }
}

export const refusal = (line: number | undefined, problem: string, reason: FailureReason = "ParseFailed"): Failure =>
  line === undefined ? new Failure(reason, problem) : new LineFailure(reason, line, problem);

/** The same failure, with its source named first. */
export function inSource(path: string, failure: Failure): Failure {
  const rest = failure instanceof LineFailure ? `, line ${failure.line}: ${failure.problem}` : `: ${failure.message}`;
  return new Failure(failure.reason, `Source ${path}${rest}`);
}

export function withAdvice(failure: Failure, advice: string | undefined): Failure {
  if (!advice) return failure;
  return failure instanceof LineFailure
    ? new LineFailure(failure.reason, failure.line, `${failure.problem} ${advice}`)
    : new Failure(failure.reason, `${failure.message} ${advice}`);
}

/** UTF-8 would silently get U+FFFD in place of half a pair. */
export function wellFormed(text: string, line: number): string {
  if (text.isWellFormed()) return text;
  throw refusal(line, "An escape gives half of a surrogate pair, which is not text. Write the whole character.");
}

export const tooDeep = (line: number): Failure =>
  refusal(line, `Values nest more than ${MAX_DEPTH} deep. Nest less, or use the format file.`, "TooLarge");

export const tooMany = (limit: number, things: string): Failure =>
  new Failure("TooLarge", `The document has more than ${count(limit)} ${things}. Split it, or use the format file.`);

export const valueBudget = (): Budget => new Budget(MAX_VALUES, () => tooMany(MAX_VALUES, "values"));
