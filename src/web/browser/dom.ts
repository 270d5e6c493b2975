/** Builds elements. A string always becomes a text node, so nothing that a document holds is ever read as markup. */

export type Child = Node | string | false | undefined | readonly Child[];
type Attributes = Record<string, string | boolean | undefined>;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes))
    if (value !== undefined && value !== false) node.setAttribute(name, value === true ? "" : value);
  fill(node, children);
  return node;
}

/** Replaces what `parent` holds. */
export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...flatten(children));
}

function flatten(child: Child): (Node | string)[] {
  if (child === false || child === undefined) return [];
  return typeof child === "string" || child instanceof Node ? [child] : child.flatMap(flatten);
}

export function button(label: string, onClick: () => unknown, attributes: Attributes = {}): HTMLButtonElement {
  const node = element("button", { type: "button", ...attributes }, label);
  node.addEventListener("click", onClick);
  return node;
}

/** Keeps what is typed from spell checkers and writing aids, which send it away, and from the browser's form history. */
export const PRIVATE = {
  autocomplete: "off",
  autocapitalize: "off",
  autocorrect: "off",
  spellcheck: "false",
  writingsuggestions: "false",
  "data-gramm": "false",
} as const;

export function field(label: string, control: HTMLElement, hint?: string): HTMLElement {
  control.id = uniqueId();
  const note = hint === undefined ? undefined : element("p", { class: "hint", id: uniqueId() }, hint);
  if (note) control.setAttribute("aria-describedby", note.id);
  return element("div", { class: "field" }, element("label", { for: control.id }, label), control, note);
}

export function select(values: readonly string[], chosen: string | undefined): HTMLSelectElement {
  return element(
    "select",
    {},
    values.map((value) => element("option", { selected: value === chosen }, value)),
  );
}

export function table(headings: readonly string[], rows: Child, attributes: Attributes = {}): HTMLTableElement {
  const head = headings.map((heading) => element("th", { scope: "col" }, heading));
  return element("table", attributes, element("thead", {}, element("tr", {}, head)), element("tbody", {}, rows));
}

export const notice = (kind: "good" | "warning" | "bad" | "plain", ...children: Child[]): HTMLElement =>
  element("div", { class: `notice ${kind}` }, children);

let lastId = 0;
export const uniqueId = (): string => `id-${++lastId}`;
