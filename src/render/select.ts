import { refusal } from "./parsed.ts";
import type { Tree } from "./tree.ts";

/** The mapping that `select` leads to, or an empty value. The items of a list are named as by `flatten`, from 0. */
export function select(root: Tree, names: readonly string[]): Tree {
  let node = root;
  for (const [index, name] of names.entries()) {
    const next = childOf(node, name);
    if (!next) {
      const place = index === 0 ? "the top level" : names.slice(0, index).join(".");
      const hint = name.includes(".") ? " Give each level as an item of its own." : "";
      throw refusal(
        index === 0 ? undefined : node.line,
        `select names ${name}, which ${place} lacks. Correct it.${hint}`,
      );
    }
    node = next;
  }
  if (node.kind === "mapping" || node.kind === "null") return node;
  throw refusal(node.line, "select leads to something other than a mapping. Select what holds it, and use include.");
}

function childOf(node: Tree, name: string): Tree | undefined {
  if (node.kind === "list") return /^(?:0|[1-9]\d*)$/.test(name) ? node.items[Number(name)] : undefined;
  return node.kind === "mapping" ? node.members.get(name)?.value : undefined;
}
