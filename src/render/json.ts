import { printParseErrorCode, visit } from "jsonc-parser";
import { ESCAPED_PATH, isEscapedPath } from "./doubts.ts";
import { nameKeyIn } from "./keys.ts";
import { MAX_DEPTH } from "./limits.ts";
import { refusal, tooDeep, valueBudget } from "./parsed.ts";
import {
  addMember,
  doubt,
  type List,
  list,
  type Mapping,
  mapping,
  type ParsedTree,
  scalar,
  type Tree,
} from "./tree.ts";

const nameKey = nameKeyIn("json");

/** JSON, with comments and trailing commas. It stops at the first error. */
export function parseJson(text: string): ParsedTree {
  const open: (Mapping | List)[] = [];
  const budget = valueBudget();
  let root: Tree | undefined;
  let key = { name: "", line: 0 };

  const add = (value: Tree): void => {
    const parent = open.at(-1);
    if (!parent) {
      root = value;
      return;
    }
    budget.spend();
    if (parent.kind === "list") parent.items.push(value);
    else addMember(parent, key.name, { value, line: key.line }, nameKey);
  };
  const begin = (value: Mapping | List): void => {
    add(value);
    if (open.push(value) > MAX_DEPTH) throw tooDeep(value.line);
  };

  visit(
    text,
    {
      onObjectBegin: (_offset, _length, row) => begin(mapping(row + 1)),
      onArrayBegin: (_offset, _length, row) => begin(list(row + 1)),
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onObjectProperty: (name, _offset, _length, row) => {
        key = { name, line: row + 1 };
      },
      onLiteralValue: (value: unknown, offset, length, row) => {
        if (typeof value === "string") {
          const node = scalar("string", value, row + 1);
          add(isEscapedPath(text.slice(offset + 1, offset + length)) ? doubt(node, ESCAPED_PATH) : node);
        } else if (value === null) add(scalar("null", "", row + 1));
        else add(scalar("word", text.slice(offset, offset + length), row + 1));
      },
      onError: (code, _offset, _length, row) => {
        // The name of the code, as in "comma expected", holds nothing of the input.
        const cause = printParseErrorCode(code)
          .replace(/\B[A-Z]/g, " $&")
          .toLowerCase();
        throw refusal(row + 1, `This is not valid JSON (${cause}). Check its quotes, commas and backslashes.`);
      },
    },
    { allowTrailingComma: true, allowEmptyContent: true },
  );
  return { root, warnings: [] };
}
