import { createHash } from "node:crypto";

/**
 * Names the `encrypted_content` that a conditional save expects to replace. A version's number would not do, because
 * numbers are given out again after a backup is restored.
 */
export function contentTag(encryptedContent: string): string {
  return createHash("sha256").update(encryptedContent).digest("hex");
}
