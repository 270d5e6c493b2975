/** From the review of an edit to its save. Whatever goes wrong on the way, the draft keeps the edit. */
import type { StoredVersion } from "../protocol.ts";
import { sameBytes } from "./bytes.ts";
import { isRefused } from "./check.ts";
import { type Credentials, decrypt, encrypt } from "./cipher.ts";
import { settleConflict } from "./conflict.ts";
import { credentialFields } from "./credential-fields.ts";
import { differences } from "./differences.ts";
import { element, notice } from "./dom.ts";
import { bytesOf, type Draft } from "./draft.ts";
import { ask } from "./form.ts";
import { problemList } from "./problems.ts";
import type { Store } from "./store.ts";

export interface SaveOptions {
  /** Where dialogs open. */
  host: Element;
  store: Store;
  /** Whether to save under a new passphrase. */
  rekey: boolean;
  /** Called when a conflict has changed the draft. */
  onRebase(): void;
}

type Outcome = "saved" | { theirs: StoredVersion | undefined };

/** Says whether the draft was saved. */
export async function reviewAndSave(draft: Draft, options: SaveOptions): Promise<boolean> {
  for (;;) {
    const outcome = await review(draft, options);
    if (typeof outcome !== "object") return outcome === "saved";
    if (!(await settleConflict(options.host, draft, outcome.theirs))) return false;
    options.onRebase();
  }
}

async function review(draft: Draft, { host, store, rekey }: SaveOptions): Promise<Outcome | undefined> {
  const bytes = bytesOf(draft);
  const { element: changes, verdict } = await differences(draft.base?.bytes ?? new Uint8Array(), bytes, draft);
  const refused = isRefused(verdict);
  const fields = rekey || !draft.confirmed ? credentialFields("encrypt", draft.credentials.encryption) : undefined;
  return ask(host, {
    title: rekey ? "Change the passphrase" : "Review and save",
    wide: true,
    body: [
      problemList(verdict.problems),
      refused && element("p", {}, "The operator will refuse this, and the Secret will keep its last good content."),
      changes,
      fields && [notice(rekey ? "warning" : "plain", rekey ? REKEY : UNCONFIRMED), fields.body],
    ],
    submitLabel: refused ? "Save anyway" : "Save",
    cancelLabel: "Keep editing",
    danger: refused,
    onSubmit: () => send(draft, bytes, fields?.read() ?? draft.credentials, store),
  });
}

const REKEY =
  "Every reader needs the new passphrase, so give it to your resources first, with the old one as their fallbackPassphraseRef. Earlier versions open with the old one until you purge them.";
const UNCONFIRMED =
  "A wrong passphrase can seem to open a document that is not text, so type the one to save it with twice.";

async function send(draft: Draft, bytes: Uint8Array, credentials: Credentials, store: Store): Promise<Outcome> {
  let saved = await store.save({ encrypted_content: await encrypt(bytes, credentials), replaces: draft.base?.tag });
  if (!saved) {
    const theirs = await store.current();
    // If the answer to an earlier attempt was lost on the way, the other save is our own.
    const held = theirs && (await decrypt(theirs.encrypted_content, credentials).catch(() => undefined));
    if (!theirs || !held || !sameBytes(held, bytes)) return { theirs };
    saved = theirs;
  }
  Object.assign(draft, { credentials, confirmed: true });
  draft.base = { version: saved.version, tag: saved.tag, bytes };
  return "saved";
}
