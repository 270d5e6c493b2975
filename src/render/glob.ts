/** Globs over keys: `*`, `?`, and sets such as `[a-f]` and `[!0-9]`. */
import { Failure } from "../api/reasons.ts";
import type { Target } from "../api/types.ts";
import { Budget } from "./limits.ts";

const STAR = Symbol("*");
type Part = typeof STAR | ((code: number) => boolean);

/** Matching never nests, but many globs against many keys still multiply. */
const MAX_STEPS = 10_000_000;

type Filtered = Pick<Target, "include" | "exclude">;

/** All the globs of one target, which share their allowance of steps. */
export class Globs {
  readonly #filtering = new Budget(MAX_STEPS, tooSlow);
  readonly #checking = new Budget(MAX_STEPS, tooSlow);

  /** Whether a key passes `include` and `exclude`. */
  filter({ include, exclude = [] }: Filtered): (key: string) => boolean {
    if (!include && exclude.length === 0) return () => true;
    const [wanted, unwanted] = [include?.map(compile), exclude.map(compile)];
    return (key) => {
      const fits = (glob: Part[]): boolean => matches(glob, key, this.#filtering);
      return (wanted?.some(fits) ?? true) && !unwanted.some(fits);
    };
  }

  /** A warning for each glob of `include` that matches none of the keys. */
  unmatched({ include = [] }: Filtered, keys: readonly string[], field: string): string[] {
    const warnings: string[] = [];
    try {
      for (const text of include) {
        const glob = compile(text);
        if (!keys.some((key) => matches(glob, key, this.#checking)))
          warnings.push(`${field}.include has ${text}, which matches no key. Correct or remove it.`);
      }
    } catch {
      // A check that only warns must not refuse a Secret.
      warnings.push(`${field}.include has too many globs to check that each matches a key. Use fewer.`);
    }
    return warnings;
  }
}

const tooSlow = (): Failure =>
  new Failure("TooLarge", "The target's include and exclude take too long over so many keys. Use fewer globs.");

function compile(glob: string): Part[] {
  return Array.from(glob.matchAll(/\*+|\[([!^]?)([^\]]+)\]|./gs), ([part, negated, set]): Part => {
    if (set !== undefined) return inSet(set, Boolean(negated));
    if (part.startsWith("*")) return STAR;
    const wanted = part.charCodeAt(0);
    return part === "?" ? () => true : (code) => code === wanted;
  });
}

/** Valid keys are ASCII, so a set holds nothing else. */
function inSet(set: string, negated: boolean): Part {
  const members = new Uint8Array(128);
  for (const [, from = "", to = from] of set.matchAll(/(.)(?:-(.))?/gs))
    members.fill(1, from.charCodeAt(0), to.charCodeAt(0) + 1);
  return (code) => (members[code] === 1) !== negated;
}

/** After a mismatch only the latest star takes one more character: the earlier ones never need to. */
function matches(glob: readonly Part[], key: string, budget: Budget): boolean {
  let [next, at, star, resume] = [0, 0, -1, 0];
  budget.spend();
  while (at < key.length) {
    budget.spend();
    const part = glob[next];
    if (part === STAR) {
      if (next === glob.length - 1) return true;
      star = next++;
      resume = at;
    } else if (part?.(key.charCodeAt(at))) {
      next++;
      at++;
    } else if (star < 0) {
      return false;
    } else {
      next = star + 1;
      at = ++resume;
    }
  }
  return next + (glob[next] === STAR ? 1 : 0) === glob.length;
}
