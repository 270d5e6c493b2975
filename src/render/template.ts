import { Failure } from "../api/reasons.ts";
import { concat } from "./bytes.ts";
import { toBytes } from "./host.ts";
import { Budget, count, MAX_SECRET_BYTES, MIB } from "./limits.ts";
import type { Lookup } from "./parsed.ts";
import { type Piece, parseTemplate } from "./template-syntax.ts";

/** Bytes that all placeholders and filters may read and write. */
const MAX_WORK = 16 * MIB;
const MAX_TOKENS = 50_000;

/** Each template's key and bytes. Templates see the merged keys, and not one another. */
export function renderTemplates(templates: Readonly<Record<string, string>>, lookup: Lookup): Map<string, Uint8Array> {
  let current = "";
  const over = (limit: number, what: string): Budget =>
    new Budget(limit, () => new Failure("TooLarge", `Template ${current}: The templates ${what}. Make them smaller.`));
  const tokens = over(MAX_TOKENS, `have more than ${count(MAX_TOKENS)} keys, filters and other tokens`);
  const work = over(MAX_WORK, "could pass more than 16 MiB through their filters, and a Secret holds 1 MiB");
  const output = over(MAX_SECRET_BYTES, "give more than the 1 MiB that a Secret holds");

  const rendered = new Map<string, Uint8Array>();
  // In order of name, so that the same failure is reported however the spec was stored.
  for (const [name, template] of Object.entries(templates).sort(([a], [b]) => (a < b ? -1 : 1))) {
    current = name;
    const parts = parseTemplate(name, template, tokens).map((piece) => {
      const bytes = evaluate(name, piece, lookup, work);
      output.spend(bytes.length);
      return bytes;
    });
    rendered.set(name, concat(parts));
  }
  return rendered;
}

/** A missing key passes through filters as missing, until a `default` replaces it. */
function evaluate(name: string, piece: Piece, lookup: Lookup, work: Budget): Uint8Array {
  const fail = (problem: string): never => {
    throw new Failure("TemplateFailed", `Template ${name}: ${problem}`);
  };
  const subject = "key" in piece ? piece.key : "a quoted text";
  const found = "key" in piece ? lookup(piece.key) : piece.text;
  let value: Uint8Array | undefined = typeof found === "string" ? toBytes(found) : found;
  work.spend(value?.length ?? 0);

  for (const step of piece.steps) {
    if ("fallback" in step) value = value?.length ? value : toBytes(step.fallback);
    else if (value) {
      const { filter, width } = step;
      work.spend(Math.max(value.length, filter.bound(value, width)));
      value =
        filter.apply(value, width) ?? fail(`${step.name} needs ${filter.needs}, which ${subject} is not. Correct it.`);
    }
  }
  if (value) return value;
  const dotted = subject.startsWith(".") && lookup(subject.slice(1)) !== undefined;
  return fail(
    `No source has the key ${subject}. ${dotted ? "Drop the dot before it." : "Add it, or give it a default."}`,
  );
}
