/** The forms that stand in the page while no document is open. */
import type { PageSettings, StoredVersion } from "../protocol.ts";
import { provesPassphrase } from "./check.ts";
import { type Credentials, decrypt, looksIvPrefixed } from "./cipher.ts";
import { type CredentialFields, credentialFields } from "./credential-fields.ts";
import { type Child, element, fill } from "./dom.ts";
import { type FormOptions, form } from "./form.ts";

export function readPage(): { root: HTMLElement; settings: PageSettings } {
  const root = document.getElementById("app") as HTMLElement;
  return { root, settings: JSON.parse(root.dataset.settings ?? "") };
}

export interface Card<Result> extends Omit<FormOptions, "onSubmit"> {
  title: string;
  lead: string;
  onSubmit: () => Result | Promise<Result>;
}

/** Gives what `onSubmit` returns, the first time that it does not throw. */
export function showCard<Result>(
  root: Element,
  { title, lead, body, onSubmit, ...rest }: Card<Result>,
): Promise<Result> {
  const { promise, resolve } = Promise.withResolvers<Result>();
  const intro: Child = [element("h2", {}, title), element("p", { class: "lead" }, lead)];
  const node = form({ ...rest, body: [intro, body], onSubmit: async () => resolve(await onSubmit()) });
  fill(root, element("section", { class: "card" }, node));
  node.querySelector<HTMLElement>("input, button")?.focus();
  return promise;
}

/** Calls the store, and if that fails, offers to try again until it works. */
export async function fetchPatiently<Result>(root: Element, call: () => Promise<Result>): Promise<Result> {
  try {
    return await call();
  } catch (error) {
    const lead = (error as Error).message;
    return showCard(root, {
      title: "The document did not load",
      lead,
      body: [],
      submitLabel: "Try again",
      onSubmit: call,
    });
  }
}

export interface Unlocked {
  credentials: Credentials;
  bytes: Uint8Array;
}

export const fieldsToOpen = ({ encrypted_content }: StoredVersion): CredentialFields =>
  credentialFields("decrypt", looksIvPrefixed(encrypted_content) ? { scheme: "IvPrefixed" } : {});

/** The part of a form that opens one version. */
export function unlockForm(stored: StoredVersion) {
  const fields = fieldsToOpen(stored);
  const onSubmit = async (): Promise<Unlocked> => {
    const credentials = fields.read();
    return { credentials, bytes: await decrypt(stored.encrypted_content, credentials) };
  };
  return { body: fields.body, submitLabel: "Unlock", onSubmit };
}

/**
 * Opens a version with the credentials that gave `other`, if they fit. Garbage from a wrong passphrase can pass for a
 * binary file, so it counts only if `other` is no text either.
 */
export async function tryKnown(
  stored: StoredVersion,
  credentials: Credentials,
  other: Uint8Array | undefined,
): Promise<Uint8Array | undefined> {
  const bytes = await decrypt(stored.encrypted_content, credentials).catch(() => undefined);
  return bytes && (provesPassphrase(bytes) || (other && !provesPassphrase(other))) ? bytes : undefined;
}

export const STAYS_HERE = "The passphrase and the content stay in this page. The store sees only ciphertext.";
