/** The keys of Secrets that a resource reads for itself. */
import { DEFAULTS } from "./defaults.ts";
import type { SecretRef, Spec } from "./types.ts";

/** The keys of the Secret `secretName` that the spec names anywhere, whether or not a source overrides them. */
export function referencedKeys(spec: Spec, secretName: string): string[] {
  const keyOf = (ref: SecretRef | undefined, defaultKey: string): string[] =>
    ref?.name === secretName ? [ref.key ?? defaultKey] : [];
  return [
    ...keyOf(spec.webhookSecretRef, DEFAULTS.webhookSecretKey),
    ...spec.sources.flatMap(({ encryption }) => keyOf(encryption?.saltRef, DEFAULTS.saltKey)),
    ...[spec, ...spec.sources].flatMap((each) => [
      ...keyOf(each.accessTokenRef, DEFAULTS.tokenKey),
      ...keyOf(each.passphraseRef, DEFAULTS.passphraseKey),
      ...keyOf(each.fallbackPassphraseRef, DEFAULTS.passphraseKey),
    ]),
  ];
}
