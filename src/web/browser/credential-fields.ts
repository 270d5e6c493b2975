/** The fields for a passphrase, and for the scheme that goes with it. */
import { DIGESTS, type Digest, SCHEME_DEFAULTS, SCHEMES, type Scheme } from "../../occson/schemes.ts";
import type { Credentials } from "./cipher.ts";
import { type Child, element, field, PRIVATE, select } from "./dom.ts";

export interface CredentialFields {
  body: Child;
  /** It throws if a passphrase that is typed twice differs. */
  read(): Credentials;
}

export const passphraseInput = (autocomplete = "off"): HTMLInputElement =>
  element("input", { ...PRIVATE, type: "password", autocomplete, required: true });

/** Nothing can check a passphrase that is about to encrypt, so that one is typed twice. */
export function credentialFields(
  use: "decrypt" | "encrypt",
  initial: Credentials["encryption"] = {},
): CredentialFields {
  const isNew = use === "encrypt";
  const passphrase = passphraseInput(isNew ? "new-password" : "off");
  const again = isNew ? passphraseInput("new-password") : undefined;
  const scheme = schemeFields(initial);
  return {
    body: [field("Passphrase", passphrase), again && field("Repeat the passphrase", again), scheme.body],
    read() {
      if (again && again.value !== passphrase.value) throw new Error("The two passphrases differ. Type them again.");
      return { passphrase: passphrase.value, encryption: scheme.read() };
    },
  };
}

function schemeFields(initial: Credentials["encryption"]): { body: Child; read(): Credentials["encryption"] } {
  const scheme = select(SCHEMES, initial.scheme);
  const digest = select(DIGESTS, undefined);
  const iterations = element("input", { type: "number", min: "1", max: "1000000" });
  const salt = passphraseInput();
  salt.value = initial.salt ?? "";
  const [iterationsField, saltField] = [field("Iterations", iterations), field("Salt", salt)];

  const defaults = () => SCHEME_DEFAULTS[scheme.value as Scheme];
  const follow = (given: Credentials["encryption"]): void => {
    digest.value = given.digest ?? defaults().digest;
    iterations.value = String(given.iterations ?? defaults().iterations);
    iterationsField.hidden = iterations.disabled = scheme.value === "BytesToKey";
    saltField.hidden = salt.disabled = scheme.value !== "IvPrefixed";
  };
  scheme.addEventListener("change", () => follow({}));
  follow(initial);

  const body = element(
    "details",
    { open: initial.scheme === "IvPrefixed" },
    element("summary", {}, "Encryption settings"),
    element("div", { class: "settings" }, field("Scheme", scheme), field("Digest", digest), iterationsField, saltField),
    element("p", { class: "hint" }, "Occson's own clients use BytesToKey with md5."),
  );
  // Defaults are left out, as they would be in a resource.
  const read = (): Credentials["encryption"] => ({
    scheme: scheme.value as Scheme,
    digest: digest.value === defaults().digest ? undefined : (digest.value as Digest),
    iterations: Number(iterations.value) === defaults().iterations ? undefined : Number(iterations.value),
    salt: salt.disabled ? undefined : salt.value,
  });
  return { body, read };
}
