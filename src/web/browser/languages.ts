/** Highlighting only colours the text. What a document means is decided by the operator's parsers. */
import { StreamLanguage, type StreamParser, type StringStream } from "@codemirror/language";
import { json } from "@codemirror/legacy-modes/mode/javascript";
import { properties } from "@codemirror/legacy-modes/mode/properties";
import { toml } from "@codemirror/legacy-modes/mode/toml";
import { yaml } from "@codemirror/legacy-modes/mode/yaml";
import type { Extension } from "@codemirror/state";
import type { Format } from "../../api/types.ts";

interface DotenvState {
  place: "key" | "value" | "rest";
  /** The quote that is still open. */
  quote?: string;
}

/** The mode for properties would colour each line of a quoted certificate as a key. */
const dotenv: StreamParser<DotenvState> = {
  languageData: { commentTokens: { line: "#" } },
  startState: () => ({ place: "key" }),
  token(stream, state) {
    if (state.quote) return readQuoted(stream, state);
    if (stream.sol()) state.place = "key";
    if (stream.match(state.place === "key" ? /^[ \t]*#.*/ : /^[ \t]+#.*/)) return "comment";
    if (stream.eatSpace()) return null;
    if (state.place === "key") return readKey(stream, state);
    state.quote = (state.place === "value" && stream.eat(/["'`]/)) || undefined;
    state.place = "rest";
    if (!state.quote) stream.eatWhile(/\S/);
    return "string";
  },
};

function readKey(stream: StringStream, state: DotenvState): string {
  if (stream.match(/^export[ \t]+/)) return "keyword";
  if (stream.eatWhile(/[^=]/)) return "propertyName";
  stream.next();
  state.place = "value";
  return "operator";
}

function readQuoted(stream: StringStream, state: DotenvState): string {
  while (state.quote && !stream.eol()) {
    const character = stream.next();
    if (character === state.quote) state.quote = undefined;
    else if (character === "\\" && state.quote === '"') stream.next();
  }
  return "string";
}

const MODES: Record<string, StreamParser<unknown>> = {
  dotenv: dotenv as StreamParser<unknown>,
  "dotenv-literal": properties,
  properties,
  ini: properties,
  json,
  yaml,
  toml,
};

export function languageOf(format: Format): Extension {
  const mode = MODES[format];
  return mode ? StreamLanguage.define(mode) : [];
}
