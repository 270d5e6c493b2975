/** What JSON, YAML, TOML and INI are read into, and how that becomes entries. Aliases share nodes, so walks are budgeted. */
import { valueDoubts } from "./doubts.ts";
import { Budget, MAX_DEPTH, MAX_EXPANDED_CHARACTERS, MAX_VALUES } from "./limits.ts";
import { type Entry, type LineWarning, type Parsed, refusal, tooDeep, tooMany, wellFormed } from "./parsed.ts";

interface Node {
  line: number;
  doubts?: LineWarning[];
}

export interface Scalar extends Node {
  /** `word` is a number, boolean, date or the like, as it was spelled. */
  kind: "string" | "word" | "null";
  text: string;
}

export interface Mapping extends Node {
  kind: "mapping";
  members: Map<string, Member>;
}

export interface List extends Node {
  kind: "list";
  items: Tree[];
}

export interface Member {
  value: Tree;
  /** The key's line. */
  line: number;
}

export type Tree = Scalar | Mapping | List;

export interface ParsedTree {
  /** Nothing for a document that has only comments. */
  root: Tree | undefined;
  warnings: LineWarning[];
}

export const mapping = (line: number): Mapping => ({ kind: "mapping", members: new Map(), line });
export const list = (line: number): List => ({ kind: "list", items: [], line });
export const scalar = (kind: Scalar["kind"], text: string, line: number): Scalar => ({
  kind,
  text: wellFormed(text, line),
  line,
});

/** Notes where another reader would differ. It becomes a warning only if the node is read. */
export function doubt<T extends Tree>(node: T, message: string, line = node.line): T {
  node.doubts = [...(node.doubts ?? []), { line, message }];
  return node;
}

export function addMember({ members }: Mapping, key: string, member: Member, name: (key: string) => string): void {
  const earlier = members.get(key);
  if (earlier) throw refusal(member.line, `This repeats ${name(key)} of line ${earlier.line}. Remove one of them.`);
  members.set(wellFormed(key, member.line), member);
}

const JSON_WORD = /^(?:true|false|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?)$/;

/** One entry for each top-level key or, with a separator, for each scalar and each empty mapping or list. */
export function entriesOf(root: Tree | undefined, separator: string | undefined): Parsed {
  if (root === undefined || root.kind === "null") return { entries: [], warnings: [] };
  if (root.kind !== "mapping")
    throw refusal(root.line, "The top level is not a mapping of keys to values. Make it one, or use the format file.");

  const entries: Entry[] = [];
  const warnings: LineWarning[] = [...(root.doubts ?? [])];
  const values = new Budget(MAX_VALUES, () => tooMany(MAX_VALUES, "values, with aliases expanded"));
  const characters = new Budget(MAX_EXPANDED_CHARACTERS, () =>
    tooMany(MAX_EXPANDED_CHARACTERS, "characters, with aliases expanded and keys flattened"),
  );
  const counted = (text: string): string => {
    characters.spend(text.length);
    return text;
  };
  /** `key` is that of the entry which the node is part of, if it is part of only one. */
  const enter = (node: Tree, depth: number, key?: string): void => {
    values.spend();
    if (depth > MAX_DEPTH && !("text" in node)) throw tooDeep(node.line);
    for (const warning of node.doubts ?? []) warnings.push({ ...warning, key });
    if ("text" in node) for (const message of valueDoubts(node.text)) warnings.push({ key, line: node.line, message });
  };

  function toJson(node: Tree, depth: number, owner: string): string {
    enter(node, depth, owner);
    if (node.kind === "null") return "null";
    if (node.kind === "list") return `[${node.items.map((item) => toJson(item, depth + 1, owner)).join(",")}]`;
    if (node.kind !== "mapping")
      return counted(node.kind === "word" && JSON_WORD.test(node.text) ? node.text : JSON.stringify(node.text));
    const member = ([key, { value }]: [string, Member]): string =>
      `${counted(JSON.stringify(key))}:${toJson(value, depth + 1, owner)}`;
    return `{${Array.from(node.members, member).join(",")}}`;
  }

  function add(key: string, path: string, { value: node, line }: Member, depth: number): void {
    const children = separator === undefined ? [] : childrenOf(node);
    if (children.length === 0 && !("text" in node)) {
      entries.push({ key: counted(key), value: toJson(node, depth, key), line, path, nested: true });
      return;
    }
    enter(node, depth, "text" in node ? key : undefined);
    if ("text" in node) entries.push({ key: counted(key), value: counted(node.text), line, path });
    for (const [name, child] of children) add(`${key}${separator}${name}`, `${path}.${name}`, child, depth + 1);
  }

  for (const [key, member] of root.members) add(key, key, member, 2);
  return { entries, warnings };
}

function childrenOf(node: Tree): [string, Member][] {
  if (node.kind === "list") return node.items.map((value, index) => [String(index), { value, line: value.line }]);
  return node.kind === "mapping" ? [...node.members] : [];
}
