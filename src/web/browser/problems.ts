import type { Problem } from "./check.ts";
import { button, element } from "./dom.ts";

/** The operator's refusals and warnings. With `goTo`, each one's line is a button that leads there. */
export function problemList(problems: readonly Problem[], goTo?: (line: number) => void): HTMLElement | false {
  const items = problems.map(({ kind, line, message }) => {
    const title = `${kind === "refusal" ? "Refused" : "Warning"}${line === undefined ? "" : ` at line ${line}`}`;
    const start = line !== undefined && goTo ? button(title, () => goTo(line)) : element("strong", {}, title);
    return element("li", { class: `notice ${kind === "refusal" ? "bad" : "warning"}` }, start, `: ${message}`);
  });
  return items.length > 0 && element("ul", { class: "problems" }, items);
}
