import { isAlias, isMap, isSeq, type ParsedNode, type YAMLMap, type YAMLSeq, type Scalar as YamlScalar } from "yaml";
import { CURLY_QUOTES, ESCAPED_PATH, hasCurlyQuotes, isEscapedPath } from "./doubts.ts";
import { hasInvisibleEdge, INVISIBLE_EDGE } from "./invisible.ts";
import { nameKeyIn } from "./keys.ts";
import { Budget, MAX_VALUES } from "./limits.ts";
import { lineFinder, withLineFeeds } from "./lines.ts";
import { type LineWarning, refusal, tooMany } from "./parsed.ts";
import {
  addMember,
  doubt,
  list,
  type Mapping,
  mapping,
  type ParsedTree,
  type Scalar,
  scalar,
  type Tree,
} from "./tree.ts";
import { composeYaml } from "./yaml-syntax.ts";

/** Tags that leave a value as it is spelled. */
const KNOWN_TAG = /^tag:yaml\.org,2002:(?:str|int|float|bool|null|timestamp|map|seq|merge)$/;
const NULL = /^(?:|~|null|Null|NULL)$/;
const nameKey = nameKeyIn("yaml");
const QUOTE_IT = "If this is a value, put it in quotes.";

/** YAML with anchors and merge keys. What is more likely an unquoted password than syntax is refused. */
export function parseYaml(original: string, document?: number): ParsedTree {
  const text = withLineFeeds(original);
  const lineAt = lineFinder(text);
  const top = composeYaml(text, lineAt, document);
  return top ? new Reader(text, lineAt).readDocument(top) : { root: undefined, warnings: [] };
}

class Reader {
  readonly #text: string;
  readonly #lineAt: (offset: number) => number;
  readonly #warnings: LineWarning[] = [];
  /** An anchor has no tree while its node is being read. */
  readonly #anchors = new Map<string, { tree?: Tree }>();
  readonly #unusedScalars = new Set<Tree>();
  readonly #merged = new Budget(MAX_VALUES, () => tooMany(MAX_VALUES, "values, with aliases expanded"));

  constructor(text: string, lineAt: (offset: number) => number) {
    this.#text = text;
    this.#lineAt = lineAt;
  }

  readDocument(top: ParsedNode): ParsedTree {
    const root = this.#read(top);
    const [unused] = this.#unusedScalars;
    if (unused) throw refusal(unused.line, `An & starts an anchor that no alias uses. ${QUOTE_IT}`);
    return { root, warnings: this.#warnings };
  }

  #read(node: ParsedNode): Tree {
    const line = this.#lineAt(node.range[0]);
    if (isAlias(node)) return this.#resolve(node.source, line);
    if (node.tag === "tag:yaml.org,2002:binary")
      throw refusal(line, "The tag !!binary is not read. Remove it, and use base64decode in a template.");
    if (node.tag && !KNOWN_TAG.test(node.tag)) throw refusal(line, `A ! starts an unknown tag. ${QUOTE_IT}`);

    const anchor: { tree?: Tree } = {};
    if (node.anchor) this.#anchors.set(node.anchor, anchor);
    if (isMap(node)) anchor.tree = this.#mapping(node, line);
    else if (isSeq(node)) anchor.tree = this.#list(node, line);
    else {
      anchor.tree = this.#scalar(node, line);
      if (node.anchor) this.#unusedScalars.add(anchor.tree);
    }
    return anchor.tree;
  }

  #resolve(name: string, line: number): Tree {
    const anchor = this.#anchors.get(name);
    if (!anchor) throw refusal(line, `A * starts an alias with no anchor before it. ${QUOTE_IT}`);
    if (!anchor.tree) throw refusal(line, "An alias lies inside its own anchor. Remove it.");
    this.#unusedScalars.delete(anchor.tree);
    return anchor.tree;
  }

  #scalar({ source, type, tag, range: [start, end] }: YamlScalar.Parsed, line: number): Tree {
    const isString = tag ? tag.endsWith(":str") : type !== "PLAIN";
    const node =
      !isString && NULL.test(source) ? scalar("null", "", line) : scalar(isString ? "string" : "word", source, line);
    if (type === "PLAIN") this.#checkPlain(node, start, end);
    else if (source === "" && type?.startsWith("BLOCK"))
      doubt(node, `A | or > with no lines under it was read as empty. ${QUOTE_IT}`);
    else if (type === "QUOTE_DOUBLE" && isEscapedPath(this.#text.slice(start + 1, end))) doubt(node, ESCAPED_PATH);
    return node;
  }

  #checkPlain(node: Scalar, start: number, end: number): void {
    const { line } = node;
    const comment = /[ \t]*#(\S?)/y;
    comment.lastIndex = end;
    const match = comment.exec(this.#text);
    if (match?.[1] && start === end)
      throw refusal(line, `A # stands in place of a value, and starts a comment. ${QUOTE_IT}`);
    if (match?.[1]) doubt(node, "A blank and # start a comment, which was cut from the value. Quote the value.");
    if (hasInvisibleEdge(this.#text.slice(start, end))) doubt(node, INVISIBLE_EDGE);
    if (hasCurlyQuotes(node.text)) doubt(node, CURLY_QUOTES);
    if (this.#lineAt(end) > line)
      doubt(node, "An unquoted value goes on in the next line, and was joined. Check the indentation, or quote it.");
  }

  #list(node: YAMLSeq.Parsed, line: number): Tree {
    return { ...list(line), items: node.items.map((item) => this.#read(item as ParsedNode)) };
  }

  #mapping(node: YAMLMap.Parsed, line: number): Tree {
    const own = mapping(line);
    let merge: { at: number; from: Tree } | undefined;
    for (const { key, value } of node.items) {
      const keyLine = this.#lineAt(key.range[0]);
      if (!value) throw refusal(keyLine, `An entry in braces, or after a ?, has no colon. ${QUOTE_IT}`);
      const name = this.#keyName(key, keyLine);
      const isMerge = name === "<<" && "type" in key && key.type === "PLAIN" && !key.tag?.endsWith(":str");
      if (isMerge && merge) throw refusal(keyLine, "A mapping has two merge keys. Write one, as <<: [*a, *b].");
      if (isMerge) merge = { at: own.members.size, from: this.#read(value) };
      else addMember(own, name, { value: this.#read(value), line: keyLine }, nameKey);
    }
    return merge ? this.#merge(own, merge.at, merge.from) : own;
  }

  #keyName(key: ParsedNode, line: number): string {
    const tree = this.#read(key);
    if (!("text" in tree)) throw refusal(line, `A key is a list or a mapping. ${QUOTE_IT}`);
    this.#warnings.push(...(tree.doubts ?? []));
    return tree.kind === "null" && !isAlias(key) ? (key as YamlScalar.Parsed).source : tree.text;
  }

  /** Merged keys stand where the merge key did. A mapping's own keys win, and then those merged first. */
  #merge(own: Mapping, at: number, from: Tree): Mapping {
    const written = [...own.members];
    const members = new Map(written.slice(0, at));
    for (const source of from.kind === "list" ? from.items : [from]) {
      if (source.kind !== "mapping")
        throw refusal(source.line, "A merge key (<<) takes a mapping or a list of mappings. Correct what it names.");
      this.#merged.spend(source.members.size + 1);
      for (const [key, member] of source.members) if (!members.has(key)) members.set(key, member);
    }
    for (const [key, member] of written.slice(at)) members.set(key, member);
    return { ...own, members };
  }
}
