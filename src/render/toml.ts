import { type AST, ParseError, parseTOML } from "toml-eslint-parser";
import { ESCAPED_PATH, isEscapedPath } from "./doubts.ts";
import { nameKeyIn } from "./keys.ts";
import { lineFinder, withLineFeeds } from "./lines.ts";
import { refusal } from "./parsed.ts";
import { screenToml } from "./toml-screen.ts";
import { addMember, doubt, list, type Mapping, mapping, type ParsedTree, scalar, type Tree } from "./tree.ts";

const nameKey = nameKeyIn("toml");

/** TOML 1.1, of which 1.0 is a part. */
export function parseToml(original: string): ParsedTree {
  const source = withLineFeeds(original);
  const lineAt = lineFinder(source);
  const { text, strings } = screenToml(source, lineAt);

  const namesOf = ({ keys }: AST.TOMLKey): string[] =>
    keys.map((key) => (key.type === "TOMLBare" ? key.name : (strings.get(key.range[0]) ?? key.value)));

  function read(node: AST.TOMLContentNode): Tree {
    const line = lineAt(node.range[0]);
    if (node.type === "TOMLArray") return { ...list(line), items: node.elements.map(read) };
    if (node.type === "TOMLInlineTable") return fill(mapping(line), node.body);
    if (node.kind !== "string") return scalar("word", text.slice(...node.range), line);
    const string = scalar("string", strings.get(node.range[0]) ?? node.value, line);
    const written = source.slice(...node.range).replace(/^"(?:""\n?)?/, "");
    return node.style === "basic" && isEscapedPath(written) ? doubt(string, ESCAPED_PATH) : string;
  }

  function fill(table: Mapping, pairs: readonly AST.TOMLKeyValue[]): Mapping {
    for (const { key, value, range } of pairs) {
      const line = lineAt(range[0]);
      const names = namesOf(key);
      addMember(descend(table, names.slice(0, -1), line), names.at(-1) ?? "", { value: read(value), line }, nameKey);
    }
    return table;
  }

  const root = mapping(1);
  for (const node of syntaxOf(text, lineAt).body[0].body) {
    if (node.type === "TOMLKeyValue") fill(root, [node]);
    else fill(openTable(root, namesOf(node.key), node.kind, lineAt(node.range[0])), node.body);
  }
  return { root, warnings: [] };
}

function syntaxOf(text: string, lineAt: (offset: number) => number): AST.TOMLProgram {
  try {
    return parseTOML(text, { tomlVersion: "1.1" });
  } catch (error) {
    // Where the text ends too soon, the parser may throw a TypeError instead.
    const known = error instanceof ParseError;
    const line = lineAt(Math.min(known ? error.index : text.length, text.length - 1));
    if (known && error.message.startsWith("Defining a key multiple times")) throw repeated(line);
    throw refusal(line, "This is not valid TOML. Quote a value that is text, in single quotes if it has a backslash.");
  }
}

const repeated = (line: number): Error => refusal(line, "A key or table is defined again here. Remove one of them.");

function openTable(root: Mapping, names: string[], kind: "standard" | "array", line: number): Mapping {
  if (kind === "standard") return descend(root, names, line);
  const tables = child(descend(root, names.slice(0, -1), line), names.at(-1) ?? "", list(line));
  if (tables.kind !== "list") throw repeated(line);
  const table = mapping(line);
  tables.items.push(table);
  return table;
}

/** The table at a path, made if need be. An array of tables stands for its last one. */
function descend(from: Mapping, names: readonly string[], line: number): Mapping {
  let table = from;
  for (const name of names) {
    const found = child(table, name, mapping(line));
    const next = found.kind === "list" ? found.items.at(-1) : found;
    if (next?.kind !== "mapping") throw repeated(line);
    table = next;
  }
  return table;
}

function child(table: Mapping, name: string, fresh: Tree): Tree {
  const found = table.members.get(name)?.value;
  if (!found) addMember(table, name, { value: fresh, line: fresh.line }, nameKey);
  return found ?? fresh;
}
