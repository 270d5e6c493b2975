import { randomBytes } from "node:crypto";
import { lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { decryptBytes, decryptFile, encryptBytes, encryptFile } from "../../../src/occson/index.ts";
import { temporaryFolder } from "../../support/loopback.ts";

test.each([0, 1, 16, 2 ** 20 - 16, 2 ** 20, 2 ** 21 + 17])("%i bytes go there and back, in place", async (size) => {
  const [file, plaintext] = [join(temporaryFolder(), "data"), randomBytes(size)];
  writeFileSync(file, plaintext, { mode: 0o644 });
  await encryptFile(file, file, "pw");
  expect((await decryptBytes(readFileSync(file), "pw")).equals(plaintext)).toBe(true);
  await decryptFile(file, file, "pw");
  expect(readFileSync(file).equals(plaintext)).toBe(true);
  expect(statSync(file).mode & 0o777).toBe(0o600);
});

test("a failure leaves the old file, and nothing else", async () => {
  const folder = temporaryFolder();
  const [from, to] = [join(folder, "from"), join(folder, "to")];
  const encrypted = await encryptBytes("x".repeat(40), "pw", { salt: "12345678" });
  writeFileSync(to, "old");
  for (const end of [0, 10, 16, 32, 63]) {
    writeFileSync(from, encrypted.subarray(0, end));
    await expect(decryptFile(from, to, "pw")).rejects.toMatchObject({ reason: "DecryptionFailed" });
  }
  expect([readFileSync(to, "utf8"), readdirSync(folder)]).toEqual(["old", ["from", "to"]]);
});

test("a link is followed, also to a file that is not there yet", async () => {
  const folder = temporaryFolder();
  const [from, link] = [join(folder, "from"), join(folder, "link")];
  symlinkSync("target", link);
  for (const plaintext of ["first", "second"]) {
    writeFileSync(from, await encryptBytes(plaintext, "pw"));
    await decryptFile(from, link, "pw");
    expect([readFileSync(join(folder, "target"), "utf8"), lstatSync(link).isSymbolicLink()]).toEqual([plaintext, true]);
  }
});
