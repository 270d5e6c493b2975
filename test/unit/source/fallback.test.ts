import { expect, test } from "vitest";
import { Failure } from "../../../src/api/reasons.ts";
import { decrypt } from "../../../src/occson/cipher.ts";
import { openWithFallback } from "../../../src/source/fallback.ts";
import cases from "../../cases/crypto.json" with { type: "json" };

const { encrypted_content, passphrase } = cases.refusals.find(({ name }) => name === "valid-padding-wrong-158");
const garbage = () => decrypt(encrypted_content, passphrase);
const refused = () => Promise.reject(new Failure("DecryptionFailed", "It does not decrypt."));
const gives = (text) => async () => Buffer.from(text, "latin1");
const FLAWED = "PASSWORD=caf\xe9 au lait\n";

async function outcome(first, second, encoding = undefined) {
  const { plaintext, warning } = await openWithFallback(first, second, encoding);
  return [plaintext.toString("latin1"), warning !== undefined];
}

test("a wrong passphrase that passes the padding does not keep the fallback from being tried", async () => {
  expect(await garbage()).toBeInstanceOf(Buffer);
  expect(await outcome(garbage, gives("A=1"))).toEqual(["A=1", true]);
  expect(await outcome(gives("A=1"), garbage)).toEqual(["A=1", false]);
  await expect(outcome(refused, garbage)).rejects.toThrow("Neither");
});

test("text with a flaw goes on to the parser, which names the line", async () => {
  expect(await outcome(gives(FLAWED), refused)).toEqual([FLAWED, false]);
  expect(await outcome(refused, gives(FLAWED))).toEqual([FLAWED, true]);
});

test("in a legacy encoding, garbage that reads as text is never taken over the document", async () => {
  const [noise, encoding] = [gives("\xe9\xa7x\xfc"), "windows-1252"];
  expect(await outcome(noise, gives("A=1"), encoding)).toEqual(["A=1", true]);
  await expect(outcome(noise, gives(FLAWED), encoding)).rejects.toThrow("neither is trusted");
  expect(await outcome(gives(FLAWED), gives(FLAWED), encoding)).toEqual([FLAWED, false]);
});
