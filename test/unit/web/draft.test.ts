import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { specSchema } from "../../../src/api/schema/spec.ts";
import { documentPath } from "../../../src/occson/address.ts";
import { withLineFeeds } from "../../../src/render/lines.ts";
import { check } from "../../../src/web/browser/check.ts";
import { bytesOf, isUnsaved, startDraft } from "../../../src/web/browser/draft.ts";
import { mergeTexts } from "../../../src/web/browser/line-changes.ts";
import { withLineEndsOf } from "../../../src/web/browser/line-ends.ts";
import { likelyFormat, manifestOf } from "../../../src/web/manifest.ts";

const SEEDED = { seed: 20, numRuns: 500 };
const made = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 30 });
const open = (bytes) => startDraft("/.env", { passphrase: "p", encryption: {} }, { version: 1, tag: "", bytes });

test("opening and saving changes no byte of any file", () => {
  const texts = made("a", "é", "\r", "\n", "\uFEFF", "\u2028");
  const files = fc.oneof(
    fc.uint8Array(),
    texts.map((text) => Buffer.from(text)),
    texts.map((text) => Buffer.from(`\uFEFF${text}`, "utf16le")),
  );
  fc.assert(
    fc.property(files, (bytes) => Buffer.from(bytesOf(open(bytes))).equals(bytes) && !isUnsaved(open(bytes))),
    SEEDED,
  );
});

test("whatever line ends an edit is given, it reads back as it was typed", () => {
  const property = fc.property(made("a", "b", "\r", "\n", "\r\n"), made("a", "b", "\n"), (original, edited) => {
    expect(withLineFeeds(withLineEndsOf(original, edited))).toBe(edited);
    expect(withLineEndsOf(original, withLineFeeds(original))).toBe(original);
  });
  fc.assert(property, SEEDED);
});

test("a line keeps its own end when others come and go, and a new line gets the commonest", () => {
  expect(withLineEndsOf("a\r\nb\nc\r\nd\re\r\n", "new\na\nB\nc\nd\n")).toBe("new\r\na\r\nB\nc\r\nd\r");
});

test("a passphrase counts as confirmed only if it gave text", () => {
  const confirmed = (...bytes) => open(Uint8Array.of(...bytes)).confirmed;
  expect([confirmed(65), confirmed(0xff, 0), confirmed()]).toEqual([true, false, false]);
});

test.each([
  ["different lines", "A\nb\nc\n", "a\nb\nC\n", "A\nb\nC\n"],
  ["neighbouring lines", "A\nb\nc\n", "a\nB\nc\n", "A\nB\nc\n"],
  ["lines added at the end", "a\nb\nc\nx\n", "a\nb\nc\ny\n", "a\nb\nc\nx\ny\n"],
  ["the same change", "a\nB\nc\n", "a\nB\nc\nd\n", "a\nB\nc\nd\n"],
  ["one line in two ways", "a\nB\nc\n", "a\nb2\nc\n", undefined],
  ["a line that the other removed", "a\nc\n", "a\nB\nc\n", undefined],
])("edits of %s merge as they should", (_name, theirs, mine, merged) => {
  expect(mergeTexts("a\nb\nc\n", theirs, mine)).toBe(merged);
});

test("the check refuses what would overfill a Secret, at its line, and still gives the keys", async () => {
  const bytes = Buffer.from(`A=1\nB=${"x".repeat(1024 * 1024)}\n`);
  const { data, problems } = await check(bytes, { path: "/.env", format: "dotenv" });
  expect([...data.keys()]).toEqual(["A", "B"]);
  expect(problems).toEqual([
    { kind: "refusal", line: 2, message: expect.stringMatching(/^This takes the Secret over/) },
  ]);
});

test("the resource for any path is valid, and names that path", () => {
  const paths = made(
    "a",
    "No",
    "1",
    ".",
    "/",
    " ",
    "%41",
    "#",
    ": ",
    '"',
    "\\",
    "é",
    "\u2028",
    "\u0085",
    ".env",
    ".yml",
  );
  const encryption = fc.constantFrom({}, { digest: "sha1" }, { scheme: "IvPrefixed", iterations: 5, salt: "secret" });
  const property = fc.property(paths, encryption, (rest, encryption) => {
    const path = documentPath(`/${rest}`).replace(/\/$/, "/x");
    const manifest = manifestOf({ path, format: likelyFormat(path), encryption });
    const { metadata, spec } = parse(manifest, { version: "1.1" });
    expect(documentPath(specSchema.parse(spec).sources[0].path)).toBe(path);
    expect(metadata.name).toMatch(/^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/);
    expect(manifest).not.toContain("salt: ");
  });
  fc.assert(property, SEEDED);
});
