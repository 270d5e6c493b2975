/** The way on when someone else has saved or removed the document during an edit. */
import type { StoredVersion } from "../protocol.ts";
import { tryKnown, type Unlocked, unlockForm } from "./cards.ts";
import { provesPassphrase } from "./check.ts";
import { differences } from "./differences.ts";
import { element, notice } from "./dom.ts";
import { type Draft, editableText } from "./draft.ts";
import { ask } from "./form.ts";
import { mergeTexts } from "./line-changes.ts";

/** Makes `theirs` the draft's base if the person agrees, and says whether they did. It saves nothing. */
export async function settleConflict(host: Element, draft: Draft, theirs: StoredVersion | undefined): Promise<boolean> {
  if (!theirs) return settleRemoval(host, draft);
  const opened = await open(host, draft, theirs);
  if (!opened) return false;

  const before = draft.base?.bytes ?? new Uint8Array();
  const [baseText, theirText] = [before, opened.bytes].map((bytes) => editableText(bytes, draft.encoding));
  const areTexts = baseText !== undefined && theirText !== undefined && draft.text !== undefined;
  const merged = areTexts ? mergeTexts(baseText, theirText, draft.text ?? "") : undefined;
  const agreed = await ask(host, {
    title: "Someone saved meanwhile",
    wide: true,
    body: [
      element("p", {}, `${savedBy(theirs)} Your edit is still here, and is not saved yet. This is what they changed:`),
      (await differences(before, opened.bytes, draft)).element,
      merged === undefined
        ? notice("warning", OVERLAP)
        : notice("good", "You changed different lines, so both edits can be kept."),
    ],
    submitLabel: merged === undefined ? "Review mine against theirs" : "Merge and review",
    cancelLabel: "Keep editing",
    onSubmit: () => true,
  });
  if (!agreed) return false;
  draft.base = { version: theirs.version, tag: theirs.tag, bytes: opened.bytes };
  // If they changed the passphrase, this save must not change it back.
  draft.credentials = opened.credentials;
  draft.confirmed = provesPassphrase(opened.bytes);
  if (merged !== undefined) Object.assign(draft, { source: opened.bytes, text: merged });
  return true;
}

const OVERLAP =
  "The two edits overlap, so they cannot be merged. Saving yours undoes theirs, which stays among the versions. You can copy their changes into yours first.";

const savedBy = ({ version, savedBy: label }: StoredVersion): string =>
  `Version ${version} was saved${label ? ` by ${label}` : ""}.`;

async function open(host: Element, { credentials, base }: Draft, theirs: StoredVersion): Promise<Unlocked | undefined> {
  const bytes = await tryKnown(theirs, credentials, base?.bytes);
  if (bytes) return { bytes, credentials };
  const { body, ...rest } = unlockForm(theirs);
  const lead = `${savedBy(theirs)} Your passphrase does not seem to open it. Enter its passphrase, or go back and download your edit.`;
  return ask(host, {
    ...rest,
    title: "Someone saved meanwhile",
    body: [element("p", {}, lead), body],
    cancelLabel: "Keep editing",
  });
}

async function settleRemoval(host: Element, draft: Draft): Promise<boolean> {
  const agreed = await ask(host, {
    title: "Someone removed the document meanwhile",
    body: element("p", {}, "Your edit is still here. Saving it makes the document again."),
    submitLabel: "Review mine",
    cancelLabel: "Keep editing",
    onSubmit: () => true,
  });
  if (agreed) draft.base = undefined;
  return agreed ?? false;
}
