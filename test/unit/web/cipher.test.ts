import { randomBytes } from "node:crypto";
import { describe, expect, test } from "vitest";
import * as library from "../../../src/occson/index.ts";
import { decrypt, encrypt } from "../../../src/web/browser/cipher.ts";
import { ALPHABETS, generatePassword } from "../../../src/web/browser/password.ts";
import { seal } from "../../../src/web/browser/seal.ts";

const passphrase = " hasło $x 𝄞";

describe.each(library.DIGESTS)("with %s", (digest) => {
  test.each([
    { scheme: "BytesToKey" },
    { scheme: "PBKDF2", iterations: 7 },
    { scheme: "IvPrefixed", iterations: 7, salt: "sól" },
  ])("the browser and the library open each other's $scheme", async (settings) => {
    const encryption = { ...settings, digest };
    for (const length of [0, 15, 16, 20_000]) {
      const plaintext = randomBytes(length);
      const ours = await encrypt(plaintext, { passphrase, encryption });
      expect((await library.decrypt(ours, passphrase, encryption)).equals(plaintext)).toBe(true);
      const wrapped = (await library.encrypt(plaintext, passphrase, encryption)).replace(/.{64}/g, "$&\r\n");
      expect(plaintext.equals(await decrypt(wrapped, { passphrase, encryption }))).toBe(true);
    }
  });
});

test("each save has a new salt", async () => {
  const save = () => encrypt(Buffer.from("A=1"), { passphrase, encryption: {} });
  expect(await save()).not.toBe(await save());
});

test.each([
  ["A=1", {}, "no Salted__ header"],
  [btoa("Salted__12345678short"), {}, "cut short"],
  [btoa("Salted__12345678"), { scheme: "IvPrefixed", salt: "s" }, "not in the scheme IvPrefixed"],
  [btoa("Salted__12345678".repeat(2)), { scheme: "PBKDF2", iterations: 0 }, "Iterations must be"],
  [btoa("Salted__12345678".repeat(2)), {}, "The passphrase is wrong"],
])("%s with %j is refused with its cause", async (content, encryption, cause) => {
  await expect(decrypt(content, { passphrase, encryption })).rejects.toThrow(cause);
});

test("sealed work comes back whole, and only with its passphrase", () => {
  const work = { text: "A=\ud800 𝄞", base: { bytes: Uint8Array.of(0, 255) }, source: new Uint8Array() };
  const open = seal(work, passphrase);
  expect(open(passphrase)).toEqual(work);
  expect(() => open(passphrase.trim())).toThrow("not the passphrase");
});

test.each(Object.entries(ALPHABETS))("a password of %s favours no character", (_name, alphabet) => {
  const counts = Object.values(Object.groupBy(generatePassword(60_000, alphabet), (character) => character));
  expect(counts).toHaveLength(alphabet.length);
  // Bytes taken modulo the alphabet's length would give over 300. Chance exceeds 190 less than once in 10^11 runs.
  const expected = 60_000 / alphabet.length;
  expect(counts.reduce((sum, { length }) => sum + (length - expected) ** 2 / expected, 0)).toBeLessThan(190);
});
