/** Defaults live here and not in the CRD, where GitOps tools would show them as a lasting diff. */
export const DEFAULTS = {
  tokenKey: "token",
  passphraseKey: "passphrase",
  webhookSecretKey: "webhook-secret",
  saltKey: "salt",
  refreshInterval: "5m",
  type: "Opaque",
  creationPolicy: "Owner",
  debounce: "2s",
  rolloutTimeout: "10m",
  healthyFor: "10s",
  onFailure: "Halt",
  revisionHistoryLimit: 3,
} as const;

/** Paths that end in `.env` or whose last part starts with `.env.`. */
export const DOTENV_NAME = /(\.env|(^|\/)\.env\.[^/]*)$/i;

export function formatOf<Format extends string>(source: { path: string; format?: Format }): Format | "dotenv" | "file" {
  return source.format ?? (DOTENV_NAME.test(source.path) ? "dotenv" : "file");
}
