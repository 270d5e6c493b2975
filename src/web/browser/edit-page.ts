/** The editor's page: it unlocks a document, has it edited, and locks it again. */
import { fetchPatiently, fieldsToOpen, readPage, STAYS_HERE, showCard } from "./cards.ts";
import { decrypt } from "./cipher.ts";
import { credentialFields, passphraseInput } from "./credential-fields.ts";
import { field, fill } from "./dom.ts";
import { type Draft, isUnsaved, startDraft } from "./draft.ts";
import { Editor } from "./editor.ts";
import { IDLE_MINUTES, watchIdle } from "./idle.ts";
import { seal } from "./seal.ts";
import { Store } from "./store.ts";

const { root, settings } = readPage();
const store = new Store(settings, root);

const openEntry = (): HTMLFormElement | null => root.querySelector("dialog form:has(textarea)");

type Sealed = (passphrase: string) => Draft;

async function open(): Promise<Draft> {
  const stored = await fetchPatiently(root, () => store.current());
  if (!stored) {
    const fields = credentialFields("encrypt");
    return showCard(root, {
      title: "Choose a passphrase",
      lead: "This document is new. The operator will need the same passphrase, and nobody can recover one that is lost.",
      body: fields.body,
      submitLabel: "Start editing",
      onSubmit: () => startDraft(settings.path, fields.read()),
    });
  }
  const fields = fieldsToOpen(stored);
  return showCard(root, {
    title: "Unlock the document",
    lead: STAYS_HERE,
    body: fields.body,
    submitLabel: "Unlock",
    async onSubmit() {
      // This form may have stood here for hours, so the document is fetched again.
      const { encrypted_content: content, version, tag } = (await store.current()) ?? stored;
      const credentials = fields.read();
      return startDraft(settings.path, credentials, { version, tag, bytes: await decrypt(content, credentials) });
    },
  });
}

/** Ends at the lock. If there is unsaved work, it gives that, sealed. */
async function edit(draft: Draft): Promise<Sealed | undefined> {
  const { promise: locked, resolve: lock } = Promise.withResolvers<void>();
  const editor = new Editor(draft, settings, store, () => lock());
  const ended = new AbortController();
  watchIdle(lock, ended.signal);
  askBeforeLeaving(() => isUnsaved(draft) || openEntry() !== null, ended.signal);
  const onKey = (event: KeyboardEvent): void => {
    if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
    // The browser would save the page, plaintext and all.
    event.preventDefault();
    void editor.save();
  };
  addEventListener("keydown", onKey, { signal: ended.signal });
  fill(root, editor.element);
  editor.focus();

  await locked;
  ended.abort();
  // The person may be away to enter a password that they have just generated here, so it joins the draft.
  openEntry()?.requestSubmit();
  editor.destroy();
  fill(root);
  const sealed = isUnsaved(draft) ? seal(draft, draft.credentials.passphrase) : undefined;
  // RegExp.input keeps the last text that any expression matched.
  /^/.test("");
  return sealed;
}

async function reopen(sealed: Sealed): Promise<Draft> {
  const passphrase = passphraseInput();
  const ended = new AbortController();
  askBeforeLeaving(() => true, ended.signal);
  const draft = await showCard(root, {
    title: "Locked, with unsaved changes",
    lead: `The editor locks after ${IDLE_MINUTES} idle minutes. Your edit is encrypted, and is kept for as long as this page is open.`,
    body: field("Passphrase", passphrase),
    submitLabel: "Unlock",
    onSubmit: () => sealed(passphrase.value),
  });
  ended.abort();
  return draft;
}

function askBeforeLeaving(wouldLose: () => boolean, signal: AbortSignal): void {
  addEventListener("beforeunload", (event) => wouldLose() && event.preventDefault(), { signal });
}

/** The draft lives only in this call, so that nothing holds it once the editor is locked. */
const session = async (sealed?: Sealed): Promise<Sealed | undefined> => edit(await (sealed ? reopen(sealed) : open()));

for (let sealed: Sealed | undefined; ; ) sealed = await session(sealed);
