/** The dialog in which one key of a `.env` document is added or changed. */
import { button, element, field, PRIVATE, select } from "./dom.ts";
import { ask } from "./form.ts";
import { ALPHABETS, generatePassword } from "./password.ts";

export interface EntryOptions {
  /** The entry to change. Without it, one is added. */
  entry?: { key: string; value: string };
  /** If it throws, the dialog stays open with the message. */
  apply(key: string, value: string): void;
}

/** Gives the key that was set, or nothing if the person cancelled. */
export function askEntry(host: Element, { entry, apply }: EntryOptions): Promise<string | undefined> {
  const key = element("input", { ...PRIVATE, class: "mono", required: true, readonly: entry !== undefined });
  const value = element("textarea", { ...PRIVATE, rows: "3", autofocus: entry !== undefined });
  key.value = entry?.key ?? "";
  value.value = entry?.value ?? "";
  // A text area turns carriage returns into line feeds, so an untouched value must not be written back.
  const untouched = value.value;
  const hint = entry?.value.includes("\r")
    ? "This value has carriage returns, which a change here turns into line feeds. The text view keeps them."
    : "Type it as the app should get it. Quotes are added where they are needed.";

  const length = select(["16", "24", "32", "48", "64"], "32");
  const alphabet = select(Object.keys(ALPHABETS), undefined);
  length.ariaLabel = "Length of a generated password";
  alphabet.ariaLabel = "Characters of a generated password";
  const generate = button("Generate", () => {
    value.value = generatePassword(Number(length.value), ALPHABETS[alphabet.value as keyof typeof ALPHABETS]);
  });

  return ask(host, {
    title: entry ? "Change a value" : "Add a key",
    body: [
      field("Key", key),
      field("Value", value, hint),
      element("div", { class: "row" }, generate, length, alphabet),
    ],
    submitLabel: entry ? "Change" : "Add",
    onSubmit() {
      const name = entry?.key ?? key.value.trim();
      if (!entry || value.value !== untouched) apply(name, value.value);
      return name;
    },
  });
}
