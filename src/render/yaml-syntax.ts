/** Drives the yaml package a token at a time, so that it stops at a limit or at the first error. */
import { Composer, type CST, isScalar, Lexer, type ParsedNode, Parser } from "yaml";
import { silenceYaml } from "./host.ts";
import { Budget, MAX_DEPTH, MAX_LINES, MIB } from "./limits.ts";
import { refusal, tooDeep, tooMany } from "./parsed.ts";

/** A line of `KEY: value` is five tokens. */
const MAX_YAML_TOKENS = 100_000;
/** The package builds such a string a character at a time, with about 45 bytes of garbage for each. */
const MAX_DOUBLE_QUOTED = 1.5 * MIB;

/** In tokens, by the memory that each takes. The first is only the lexer's mark before a scalar. */
const COSTS: ReadonlyMap<string, number> = new Map(
  Object.entries({ "\x1f": 0, "[": 6, "{": 6, "-": 3, "?": 3, ",": 2 }),
);

const HINTS: ReadonlyMap<string, string> = new Map([
  ["TAB_AS_INDENT", "Indent with spaces, not tabs."],
  ["BAD_DQ_ESCAPE", "Double the backslash, or use single quotes."],
  ["MISSING_CHAR", "Check for a missing quote, bracket, comma or colon."],
]);

/**
 * The top node of the `wanted` document, or else of the only one that is not empty. Every scalar is left as text, and
 * aliases are unresolved.
 */
export function composeYaml(text: string, lineAt: (offset: number) => number, wanted?: number): ParsedNode | undefined {
  if (lineAt(text.length - 1) > MAX_LINES) throw tooMany(MAX_LINES, "lines of YAML");
  silenceYaml();

  const invalid = (offset: number, code: string): Error => {
    const hint = HINTS.get(code) ?? "Check the indentation, and quote a value that has punctuation.";
    return refusal(lineAt(Math.min(offset, text.length - 1)), `This is not valid YAML. ${hint}`);
  };
  // Its own check for repeated keys is quadratic.
  const composer = new Composer({ schema: "failsafe", resolveKnownTags: false, merge: false, uniqueKeys: false });
  let first: Error | undefined;
  // Its own handler builds an Error for each fault, and one string can hold a million. It catches what we throw,
  // and reports that as another fault, so the first is kept.
  Object.assign(composer, {
    onError(at: number | number[] | { offset: number }, code: string, _message: string, warning?: boolean): void {
      if (warning) return;
      first ??= invalid(typeof at === "number" ? at : Array.isArray(at) ? (at[0] ?? 0) : at.offset, code);
      throw first;
    },
  });

  let [root, number]: [ParsedNode | undefined, number] = [undefined, 0];
  for (const { contents, errors, range } of composer.compose(tokensOf(text, lineAt, invalid))) {
    if (errors[0]) throw invalid(errors[0].pos[0], errors[0].code);
    const empty = !contents || (isScalar(contents) && contents.range[0] === contents.range[1] && !contents.tag);
    if (++number === wanted) return empty ? undefined : contents;
    if (empty || wanted !== undefined) continue;
    if (root) throw refusal(lineAt(range[0]), SECOND_DOCUMENT);
    root = contents;
  }
  if (wanted === undefined || number === 0) return root;
  throw refusal(undefined, `document is ${wanted}, but the last YAML document is number ${number}. Correct it.`);
}

const SECOND_DOCUMENT =
  "A second YAML document starts here. Choose one with document, counting from 1, or keep them whole with format: file.";

function* tokensOf(
  text: string,
  lineAt: (offset: number) => number,
  invalid: (offset: number, code: string) => Error,
): Generator<CST.Token> {
  const parser = new Parser();
  const tokens = new Budget(MAX_YAML_TOKENS, () =>
    tooMany(MAX_YAML_TOKENS, "YAML tokens (five to a line of KEY: value)"),
  );
  for (const lexeme of new Lexer().lex(text)) {
    tokens.spend(COSTS.get(lexeme) ?? 1);
    if (lexeme.length > MAX_DOUBLE_QUOTED && lexeme.startsWith('"'))
      throw refusal(lineAt(parser.offset), "A value is over the 1 MiB that a Secret holds. Split it.", "TooLarge");
    for (const token of parser.next(lexeme)) {
      if (token.type === "error") throw invalid(token.offset, "");
      // A document costs as much as many tokens.
      tokens.spend(token.type === "document" ? 20 : 0);
      yield token;
    }
    // The stack also holds the document and a scalar. The exact depth is checked on the tree.
    if (parser.stack.length > MAX_DEPTH + 2) throw tooDeep(lineAt(parser.offset - 1));
  }
  yield* parser.end();
}
