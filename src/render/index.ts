/** Plaintexts and a spec in, a Secret's data out. It has no I/O, clock or randomness. */
import { Failure } from "../api/reasons.ts";
import type { SecretData, Spec, Warning } from "../api/types.ts";
import { UNKNOWN_NAME } from "./expand.ts";
import { nextTurn } from "./host.ts";
import { LARGE_BYTES } from "./limits.ts";
import { Merged } from "./merged.ts";
import { inSource, refusal, withAdvice } from "./parsed.ts";
import { readSource } from "./source.ts";
import { shapeTarget } from "./target.ts";

export interface Rendered {
  /** In a browser the values are plain Uint8Arrays. */
  data: SecretData;
  /** At most 20. `source` is the source's path as written, or `spec.target`. */
  warnings: Warning[];
}

/** The failures that a source in the wrong format leads to, since its keys are not there. */
const FOR_LACK_OF_KEYS: readonly string[] = ["MissingKeys", "TemplateFailed", "EmptyDocument", "ParseFailed"];

/**
 * Takes one plaintext for each source, or `undefined` for an optional one that is missing.
 * Throws only `Failure`, whose message is the same for the same input and holds no value.
 */
export async function render(
  spec: Pick<Spec, "sources" | "target">,
  plaintexts: readonly (Uint8Array | undefined)[],
): Promise<Rendered> {
  const merged = new Merged();
  for (const [index, source] of spec.sources.entries()) {
    const plaintext = plaintexts[index];
    const parsed = await readSource(source, plaintext, merged.use).catch((error: unknown) => {
      // A parser's own error may quote the document.
      const failure = inSource(source.path, error instanceof Failure ? error : refusal(undefined, UNREADABLE));
      throw failure.message.endsWith(UNKNOWN_NAME) ? withAdvice(failure, merged.advice) : failure;
    });
    merged.add(source, parsed);
    // With `expand`, a small document can give much.
    if (plaintext && (plaintext.length > LARGE_BYTES || source.expand)) await nextTurn();
  }
  try {
    return shapeTarget(spec.target ?? {}, merged);
  } catch (error) {
    throw error instanceof Failure && FOR_LACK_OF_KEYS.includes(error.reason)
      ? withAdvice(error, merged.advice)
      : error;
  }
}

const UNREADABLE = "The parser could not read the document. Check it against its format, or use the format file.";
