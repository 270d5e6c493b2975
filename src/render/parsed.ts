/** What every format's parser returns and throws. No message here may hold any of the document but a valid key. */
import { Failure, type FailureReason } from "../api/reasons.ts";
import { Budget, count, MAX_DEPTH, MAX_VALUES } from "./limits.ts";

export interface Entry<Value = string> {
  /** Not yet checked: a key may be renamed or filtered out. */
  key: string;
  value: Value;
  line?: number;
  /** Where `flatten` found it, as `db.host`. */
  path?: string;
}

export interface LineWarning {
  line?: number;
  message: string;
}

export interface Parsed<Value = string> {
  entries: Entry<Value>[];
  warnings: LineWarning[];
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

export const tooDeep = (line: number): Failure =>
  refusal(line, `Values nest more than ${MAX_DEPTH} deep. Nest less, or use the format file.`, "TooLarge");

export const tooMany = (limit: number, things: string): Failure =>
  new Failure("TooLarge", `The document has more than ${count(limit)} ${things}. Split it, or use the format file.`);

export const valueBudget = (): Budget => new Budget(MAX_VALUES, () => tooMany(MAX_VALUES, "values"));
